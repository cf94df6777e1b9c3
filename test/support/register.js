// Lets tests load TypeScript. Unlike `--import tsx`, this also reaches worker threads on Node 20.
import { register } from "tsx/esm/api";

register();
