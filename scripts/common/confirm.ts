import { createInterface } from "node:readline/promises";
import { InputError, RefusedError } from "../../src/errors.ts";
import type { WriteFlags } from "./options.ts";

/** Returns only if the user agrees, by `--yes` or at the prompt. */
export async function confirm(flags: Pick<WriteFlags, "yes">, question: string): Promise<void> {
  if (flags.yes) return;
  if (!process.stdin.isTTY) {
    throw new InputError("Nothing was sent, because there is no terminal at which to ask.", {
      code: "ConfirmationNeeded",
      hint: "Add --yes to send, or --dry-run to only look.",
    });
  }

  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const closed = new Promise<string>((resolve) => terminal.once("close", () => resolve("")));
  const answer = await Promise.race([terminal.question(`${question} [y/N] `).catch(() => ""), closed]);
  terminal.close();
  if (!/^y(es)?$/i.test(answer.trim())) throw new RefusedError("Nothing was sent.", { code: "Declined" });
}
