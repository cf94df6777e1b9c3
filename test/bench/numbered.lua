-- Appends QUERY to the path, with a new number in place of its %d for each request.
local query, count = "", 0

function init(args)
  query = args[1] or ""
end

function request()
  count = count + 1
  return wrk.format(nil, wrk.path .. query:format(count))
end
