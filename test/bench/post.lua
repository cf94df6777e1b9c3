-- Sends each line of a file ("PATH BODY") once, and prints the rate at which the first COUNT were accepted.
local ffi = require("ffi")
ffi.cdef("typedef struct { long seconds, nanos; } moment; int clock_gettime(int, moment *);")

local function now()
  local time = ffi.new("moment")
  ffi.C.clock_gettime(1, time)
  return tonumber(time.seconds) + tonumber(time.nanos) / 1e9
end

local requests, sent, accepted, count, start = {}, 0, 0, 0, 0

function init(args)
  for line in io.lines(args[1]) do
    local path, body = line:match("(%S+) (.*)")
    requests[#requests + 1] = wrk.format("POST", path, { ["Content-Type"] = "application/x-www-form-urlencoded" }, body)
  end
  count, start = tonumber(args[2]), now()
end

function request()
  sent = sent + 1
  return requests[sent]
end

function response(status)
  if status ~= 303 then
    print("refused with " .. status)
    os.exit(1)
  end
  accepted = accepted + 1
  if accepted == count then
    print("accepted " .. count / (now() - start))
    os.exit(0)
  end
end
