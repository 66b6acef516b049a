import { NodeError, RefusedError, SuretyError } from "../../errors.ts";

/** Another indexer has written since the work was planned, so the work is dropped and planned again. */
export class Overtaken extends Error {}

export async function orDatabaseError<T>({ name }: { name: string }, work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (cause) {
    if (cause instanceof SuretyError || cause instanceof Overtaken) throw cause;
    throw new RefusedError(`The index at ${name} failed: ${reasonOf(cause)}.`, {
      code: "DatabaseFailed",
      hint: "Check the disk or the database server, and run this again: nothing is half written.",
      cause,
    });
  }
}

/** Whether it is a failure of the node or of the database, which a process that keeps running waits out. */
export function isPassing(error: unknown): error is SuretyError {
  return error instanceof NodeError || (error instanceof SuretyError && error.code === "DatabaseFailed");
}

export function reasonOf(error: unknown): string {
  const { message, code } = error as NodeJS.ErrnoException;
  return /^ConnectionFailed|^Unable to open/.test(message) ? "the file cannot be opened" : message || String(code);
}
