// The error class for messages to users, and helpers for inspecting and catching other errors.

/** An expected error, whose message tells the user all they need. It is shown without a stack trace. */
export class Failure extends Error {}

export function errorCode(error: unknown): string {
  return error instanceof Error && "code" in error ? String(error.code) : "";
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function isDiskFull(error: unknown): boolean {
  return ["ENOSPC", "EDQUOT", "EFBIG", "SQLITE_FULL"].includes(errorCode(error));
}

/** Runs a file operation. Returns undefined if the file, or a folder above it, does not exist. */
export function ignoreMissing<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (["ENOENT", "ENOTDIR"].includes(errorCode(error))) return undefined;
    throw error;
  }
}

export function attempt<Value>(work: () => Value): { value?: Value; error?: unknown } {
  try {
    return { value: work() };
  } catch (error) {
    return { error };
  }
}
