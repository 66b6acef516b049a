import type { Command } from "commander";
import type { Scope } from "../../../src/index.ts";
import { parseDuration } from "../../../src/input/duration.ts";
import { parsePositiveTao } from "./amounts.ts";
import { oneOf, parsed } from "./options.ts";

export interface TermsFlags {
  decisionTimeout?: number;
  minCollateralIncrease?: bigint;
  scope?: Scope;
}

/** The settings of a new contract. */
export function addTermsOptions(command: Command): Command {
  return command
    .addOption(parsed("--decision-timeout <duration>", "how long a request can be denied (default: 5d)", parseDuration))
    .addOption(
      parsed("--min-collateral-increase <amount>", "the smallest deposit, in TAO (default: 0.01)", parsePositiveTao),
    )
    .addOption(
      parsed(
        "--scope <scope>",
        "a position for each executor or each miner (default: executor)",
        oneOf(["executor", "miner"]),
      ),
    );
}
