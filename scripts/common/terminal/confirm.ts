import { createInterface } from "node:readline/promises";
import { InputError, RefusedError } from "../../../src/errors.ts";
import type { WriteFlags } from "../flags/options.ts";
import { tell } from "./output.ts";

/** With standard error redirected, a question would wait unseen. */
export function hasTerminal(): boolean {
  return Boolean(process.stdin.isTTY && process.stderr.isTTY);
}

/** Returns only if the user agrees, by `--yes` or at the prompt. */
export async function confirm(flags: Pick<WriteFlags, "yes">, question: string): Promise<void> {
  if (flags.yes) return;
  if (!hasTerminal()) {
    throw new InputError("Nothing was sent, because there is no terminal at which to ask.", {
      code: "ConfirmationNeeded",
      hint: "Add --yes to send, or --dry-run to only look.",
    });
  }

  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const closed = new Promise<undefined>((resolve) => terminal.once("close", () => resolve(undefined)));
  const answer = await Promise.race([terminal.question(`${question} [y/N] `).catch(() => undefined), closed]);
  terminal.close();
  if (/^y(es)?$/i.test(answer?.trim() ?? "")) return;
  // Ctrl-C and Ctrl-D leave the cursor after the question.
  if (answer === undefined) tell("");
  throw new RefusedError("The answer was not yes, so nothing was sent.", { code: "Declined" });
}
