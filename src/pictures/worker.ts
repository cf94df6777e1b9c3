// The process that decodes pictures. It is sent a file in chunks, and then the name of the job to do on it.
import os from "node:os";
import { encodeLogo, encodePicture, encodeThumbnail } from "./encode.js";

const JOBS = { picture: encodePicture, thumbnail: encodeThumbnail, logo: encodeLogo };
export type Jobs = typeof JOBS;

let chunks: Buffer[] = [];

process.on("message", async (message: Buffer | keyof Jobs) => {
  if (typeof message !== "string") return void chunks.push(message);
  const input = Buffer.concat(chunks);
  chunks = [];
  process.send?.(await JOBS[message](input).catch(() => "damaged"));
});

// A plain exit would wait for a picture that is still being decoded.
process.on("disconnect", () => process.kill(process.pid, "SIGKILL"));
// Ctrl-C and systemd signal the server's children too, while the server is still finishing its requests.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => {});

// Lowers the CPU priority, so that serving pages comes first. libvips starts its threads later, and they inherit it.
os.setPriority(Math.max(os.getPriority(), os.constants.priority.PRIORITY_BELOW_NORMAL));
process.send?.("ready");
