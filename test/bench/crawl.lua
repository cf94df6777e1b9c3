-- Asks for each path in a file once, and ends when there are no more.
local nextPath

function init(args)
  nextPath = io.lines(args[1])
end

function request()
  return wrk.format(nil, nextPath() or os.exit(1))
end
