#!/usr/bin/env node
// The command. An old Node must be able to parse this file, or it never reaches the check of its version.
require("./check-node.cjs");

// Each sync waits on a thread of Node's pool, and the disk serves those that wait together at once. The size is read
// when the pool is first used, which loading an ES module already does: hence this file's ending.
if (!process.env.UV_THREADPOOL_SIZE) process.env.UV_THREADPOOL_SIZE = "16";
import("../dist/cli/main.js");
