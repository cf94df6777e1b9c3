import { runShard } from "../support/shards.js";

runShard(import.meta.filename);
