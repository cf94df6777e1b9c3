// Decodes pictures in a child process: a file that crashes or hangs the decoder fails only its own job, and the memory
// goes back to the system when the process exits.
import { type ChildProcess, fork } from "node:child_process";
import { once } from "node:events";
import { Failure } from "../platform/errors.js";
import type { EncodedFile, EncodedPicture } from "./encode.js";
import type { PictureRefusal } from "./formats.js";
import type { Jobs } from "./worker.js";

const JOB_TIMEOUT_MS = 20_000;
const IDLE_TIMEOUT_MS = 60_000;

/** The process ended during a job. That says nothing about the picture: the system may have needed the memory. */
export class DecoderCrash extends Failure {}

/**
 * Runs one job at a time: the caller must await each. A job rejects only if the process cannot be started or crashes,
 * or reading `file` throws.
 */
export interface Decoder {
  picture(file: Iterable<Buffer>): Promise<EncodedPicture | PictureRefusal>;
  thumbnail(file: Iterable<Buffer>): Promise<EncodedFile | PictureRefusal>;
  logo(file: Iterable<Buffer>): Promise<EncodedFile | PictureRefusal>;
  stop(): void;
}

/** The worker's next message, or undefined if it exits first. */
async function nextMessage<Message>(worker: ChildProcess): Promise<Message | undefined> {
  const listeners = new AbortController();
  const { signal } = listeners;
  const message = once(worker, "message", { signal }).then(([value]) => value);
  const exit = once(worker, "exit", { signal }).then(() => undefined);
  return Promise.race([message, exit]).finally(() => listeners.abort());
}

const send = (worker: ChildProcess, message: Buffer | keyof Jobs): Promise<unknown> =>
  new Promise((sent) => worker.send(message, sent));

export function createDecoder(): Decoder {
  let running: ChildProcess | undefined;
  let timer: NodeJS.Timeout | undefined;
  let isStopped = false;

  function kill(): void {
    clearTimeout(timer);
    running?.kill("SIGKILL");
    running = undefined;
  }

  async function start(): Promise<ChildProcess> {
    if (isStopped) throw new Failure("The server is stopping.");
    running = fork(new URL("worker.js", import.meta.url), {
      execArgv: [],
      // The server's environment is not inherited, since it may hold passwords. One malloc arena keeps glibc from
      // hoarding memory.
      env: { MALLOC_ARENA_MAX: "1", MALLOC_MMAP_THRESHOLD_: "131072", UV_THREADPOOL_SIZE: "1" },
      serialization: "advanced",
      stdio: ["ignore", "ignore", "ignore", "ipc"],
    });
    const worker = running;
    if (await nextMessage(worker)) return worker;
    throw new Failure(
      "The process that decodes pictures did not start. Check that Engawa was packed on this kind of machine, and has memory to spare.",
    );
  }

  async function run<Result>(job: keyof Jobs, file: Iterable<Buffer>): Promise<Result | PictureRefusal> {
    clearTimeout(timer);
    const worker = running?.connected ? running : await start();
    timer = setTimeout(kill, JOB_TIMEOUT_MS);
    const response = nextMessage<Result | PictureRefusal>(worker);
    try {
      for (const chunk of file) await send(worker, chunk);
      await send(worker, job);
    } catch (error) {
      // The worker has buffered part of a file, which would corrupt the next job.
      kill();
      throw error;
    }
    const result = (await response) ?? (worker.killed ? "slow" : undefined);
    clearTimeout(timer);
    if (!result)
      throw new DecoderCrash(`The process that decodes pictures ended (${worker.signalCode ?? worker.exitCode}).`);
    timer = setTimeout(kill, IDLE_TIMEOUT_MS).unref();
    return result;
  }

  return {
    picture: (file) => run("picture", file),
    thumbnail: (file) => run("thumbnail", file),
    logo: (file) => run("logo", file),
    stop(): void {
      isStopped = true;
      kill();
    },
  };
}
