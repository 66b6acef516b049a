const ONLY_FROM_INITIALIZER = "Only an initializer calls it. The modifier guards against a mistake in a later version.";
const ONLY_IN_1970 = "It differs only in the first week of 1970.";

/** The mutants that no test can or should kill, by name, each with its reason. */
export const explainedSurvivors: Record<string, string> = {
  "BATCH_ITEM_GAS: uint256 private constant BATCH_ITEM_GAS = 100001;": "One gas more in a round allowance.",
  "finalizeBatch: require(gasleft() > BATCH_ITEM_GAS_NEEDED, BatchGasTooLow(gasleft(), BATCH_ITEM_GAS_NEEDED));":
    "One gas more in a margin of thousands.",

  "__Ledger_init: without onlyInitializing": ONLY_FROM_INITIALIZER,
  "__TrusteeRole_init: without onlyInitializing": ONLY_FROM_INITIALIZER,
  "__DelayedUpgrades_init: without onlyInitializing": ONLY_FROM_INITIALIZER,

  "_debit: if (remainingRao <= held.pendingRao) _cutRequests(held, $.cuts[miner][executor], remainingRao);":
    "A cut of nothing changes no request. It only costs gas.",
  "_surviving: if (false) return (rao, false);":
    "A shortcut. Without it, the empty Cut gives the same answer for more gas.",
  "_surviving: if (id <= cut.emptiedThroughId) return (0, true);": "It takes zero from the shared amount.",
  "_surviving: return (rao <= cut.survivingRao ? rao : cut.survivingRao, true);":
    "Either of two equal amounts will do.",

  "getEligibleExecutors: _fill(page, miner, Cursor(1, false, 0));": "`_fill` does not read the miner's index.",
  "openReclaims: uint256 endId = Math.min(Math.saturatingAdd(firstId, limit), uint256(_ledger().lastRequestId) + 2);":
    "The id after the last is never open.",
  "_listLength: for (length = 2; held[executor].olderExecutor != executor; length++) {":
    "The page has one spare entry, which is never returned.",

  "_storeByText: if (bytes(newValue).length != 0) record.key = key;": "It writes the same key again, for more gas.",

  "_isUpgradeScheduled: return block.timestamp <= readyAt + EXECUTION_WINDOW;": ONLY_IN_1970,
  "_isUpgradeScheduled: return readyAt != 1 && block.timestamp <= readyAt + EXECUTION_WINDOW;": ONLY_IN_1970,
};
