import { hexToBytes } from "viem";
import { checkProof } from "../../src/bridge/index.ts";
import { RefusedError } from "../../src/errors.ts";
import { parseSs58 } from "../../src/wallet/ss58.ts";
import type { OutputFlags } from "../common/flags/options.ts";
import { print, printJson } from "../common/terminal/output.ts";

export function decode(ss58: string, text: string, flags: OutputFlags): void {
  const hotkey = parseSs58(ss58);
  const digits = text.trim().replace(/^0x/i, "");
  if (/[^0-9a-f]/i.test(digits)) throw invalid("It is not hex.");
  if (digits.length % 2 !== 0) throw invalid(`It has an odd number of hex digits, ${digits.length}.`);
  const check = checkProof(hotkey, hexToBytes(`0x${digits}`));
  if (!check.valid) throw invalid(check.reason);

  if (flags.json) printJson({ hotkey, h160: check.h160 });
  else print(`The proof is valid: the key of ${check.h160} signed for ${hotkey}.`);
}

function invalid(reason: string): RefusedError {
  return new RefusedError(`The proof is not valid. ${reason}`, {
    code: "InvalidProof",
    hint: "Check that it is this hotkey's, and was copied whole.",
  });
}
