import { type Command, Option } from "commander";
import { assertWholeRao, parseTao } from "../../../src/input/amount.ts";
import { parseUuid } from "../../../src/input/identifiers.ts";
import { parsed, usageError } from "./options.ts";

export function parsePositiveTao(text: string): bigint {
  const wei = parseTao(text);
  assertWholeRao(wei);
  return wei;
}

export interface PositionFlags {
  executorUuid?: string;
  amountTao?: bigint;
  file?: string;
}

export function addPositionOptions(command: Command, columns: string): Command {
  const file = new Option("--file <path>", `many rows, as CSV or JSON, with the columns ${columns}`);
  return command
    .addOption(parsed("--executor-uuid <uuid>", "the executor; leave it out in miner scope", parseUuid))
    .addOption(parsed("--amount-tao <amount>", "the amount, such as 1.5", parsePositiveTao))
    .addOption(file.conflicts(["executorUuid", "amountTao", "minerAddress", "all"]));
}

export function requireAmount({ amountTao }: PositionFlags, alternatives: string): bigint {
  if (amountTao === undefined) throw usageError("No amount was given.", `Give --amount-tao, ${alternatives}.`);
  return amountTao;
}
