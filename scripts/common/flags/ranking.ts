import type { Command } from "commander";
import type { RankPolicy } from "../../../src/index.ts";
import { readExecutorsFile, readPolicyFile } from "../../../src/index.ts";
import { quote } from "../../../src/input/quote.ts";
import type { Session } from "../session/session.ts";

export interface RankingFlags {
  policy?: string;
  executors?: string;
  withoutHotkeys?: boolean;
}

export function addRankingOptions(command: Command): Command {
  return command
    .option("--policy <path>", "minimums, caps and penalties, as JSON (default: any free collateral is enough)")
    .option("--executors <path>", "your executors, as CSV or JSON: executor_uuid, miner, and optionally class, count")
    .option("--without-hotkeys", "rank bare addresses, with no UIDs, as on a node with no Substrate half");
}

/** The policy that the flags name, with the executors in it. */
export async function loadPolicy(session: Pick<Session, "warn">, flags: RankingFlags): Promise<RankPolicy> {
  const policy = flags.policy === undefined ? {} : await readPolicyFile(flags.policy);
  if (flags.executors === undefined) return policy;

  const { executors, ignoredColumns } = await readExecutorsFile(flags.executors);
  if (ignoredColumns.length > 0) {
    const names = ignoredColumns.slice(0, 10).map(quote).join(", ");
    session.warn(`${flags.executors} has columns that are not read: ${names}.`);
  }
  return { ...policy, executors };
}
