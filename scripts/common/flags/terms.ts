import type { Command } from "commander";
import { parseDuration } from "../../../src/input/duration.ts";
import { type Scope, scopes } from "../../../src/ledger/state.ts";
import type { Session } from "../session/session.ts";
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
      parsed("--scope <scope>", "a position for each executor or each miner (default: executor)", oneOf(scopes)),
    );
}

export function warnOfShortTimeout(session: Session, decisionTimeout: number | undefined): void {
  if (decisionTimeout === undefined || decisionTimeout >= 3600) return;
  session.warn(
    "The decision timeout is under an hour, which leaves little time to deny a request, and it cannot be changed.",
  );
}
