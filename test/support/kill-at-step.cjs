// Preloaded into a command: kills it just after its Nth link or rename.
const fs = require("node:fs");

let left = Number(process.env.KILL_AT_STEP);
for (const call of ["linkSync", "renameSync"]) {
  const real = fs[call];
  fs[call] = (from, to) => {
    real(from, to);
    if (to.includes("/topics/") && --left === 0) process.kill(process.pid, "SIGKILL");
  };
}
