import { InputError, NodeError, OutcomeUnknownError, SuretyError } from "../../../src/errors.ts";
import { withoutSecrets } from "../../../src/input/quote.ts";
import { printJson, tell } from "./output.ts";

export const exitCodes = { refused: 1, badInput: 2, nodeFailed: 3, outcomeUnknown: 4 } as const;

/** A failure after part of the work was done, with an account of that part. */
export class PartialFailure extends Error {
  readonly lines: string[];
  readonly fields: object;

  constructor(cause: unknown, lines: string[], fields: object) {
    super("Stopped midway", { cause });
    this.lines = lines;
    this.fields = fields;
  }
}

/** Reports an error, as text or as the one JSON value, and ends the process with its exit code. */
export async function exitWithFailure(thrown: unknown, format: { json?: boolean; verbose?: boolean }): Promise<never> {
  const partial = thrown instanceof PartialFailure ? thrown : undefined;
  const error = partial === undefined ? thrown : partial.cause;

  if (format.json) printJson({ error: errorJson(error), ...partial?.fields });
  else {
    const { message, hint, details } = error instanceof SuretyError ? error : unexpected(error);
    const indented = details.map((detail) => `  ${detail}`);
    tell(`Error: ${message}`, indented, partial?.lines ?? [], hint ?? []);
  }
  // Frames only: the messages of a library's errors can hold the arguments that it was given, such as a key.
  if (format.verbose && error instanceof Error)
    tell(error.stack?.split("\n").filter((line) => /^\s+at /.test(line)) ?? []);

  // Calls that were made together with the failed one may still be retrying, and would delay a natural exit.
  await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write("", done))));
  return process.exit(exitCodeOf(error));
}

export function errorJson(error: unknown): object {
  const { code, message, hint, details } = error instanceof SuretyError ? error : unexpected(error);
  const transactionHash = error instanceof OutcomeUnknownError ? error.transactionHash : undefined;
  return { code, message, hint: hint ?? null, details, transactionHash };
}

export function exitCodeOf(error: unknown): number {
  if (error instanceof InputError) return exitCodes.badInput;
  if (error instanceof NodeError) return exitCodes.nodeFailed;
  return error instanceof OutcomeUnknownError ? exitCodes.outcomeUnknown : exitCodes.refused;
}

function unexpected(error: unknown): Pick<SuretyError, "code" | "message" | "hint" | "details"> {
  const [firstLine = ""] = String(error instanceof Error ? error.message : error).split("\n");
  return {
    code: "Unexpected",
    message: `Something unexpected went wrong: ${withoutSecrets(firstLine).slice(0, 300)}`,
    hint: "Run it again with --verbose, and report the output.",
    details: [],
  };
}
