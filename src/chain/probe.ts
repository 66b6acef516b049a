import { RefusedError } from "../errors.ts";

/** Whether a contract gave an answer to a read that only one sort of contract has. */
export async function answers(read: Promise<unknown>): Promise<boolean> {
  try {
    await read;
    return true;
  } catch (error) {
    if (error instanceof RefusedError && error.code === "WrongContract") return false;
    throw error;
  }
}
