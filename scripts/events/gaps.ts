import type { Address } from "viem";
import { NodeError } from "../../src/errors.ts";
import type { EventGap } from "../../src/indexer/index.ts";

const ARCHIVE = "an archive node (on mainnet, --network archive)";

/** One sentence for each range, with the contracts that lack it. */
export function describeGaps(gaps: readonly EventGap[], isIndex: boolean): string[] {
  const contracts = new Map<string, Address[]>();
  for (const gap of gaps) {
    const cause = causeOf(gap, isIndex);
    contracts.set(cause, [...(contracts.get(cause) ?? []), gap.contract]);
  }
  return [...contracts].map(([cause, all]) => {
    return `${cause}, so any events of ${all.length === 1 ? all[0] : `${all.length} contracts`} there are missing.`;
  });
}

export function gapError(gaps: readonly EventGap[], isIndex: boolean): NodeError {
  const [message = "", ...details] = describeGaps(gaps, isIndex);
  const remedies = {
    pruned: isIndex
      ? `run \`surety index --once\` against ${ARCHIVE}`
      : `use ${ARCHIVE}, or an index with --db, or a later --block-start`,
    unindexed: "run `surety index` (with --block-start, for earlier blocks), or leave out --db to ask the node",
    unfinalized: "wait for them with --follow, or give an earlier --block-end",
  };
  const reasons = [...new Set(gaps.map(({ reason }) => reason))];
  const remedy = reasons.map((reason) => remedies[reason]).join("; ");
  return new NodeError(message, {
    code: reasons.includes("pruned") ? "HistoryPruned" : "HistoryIncomplete",
    hint: `${remedy.charAt(0).toUpperCase()}${remedy.slice(1)}. Or add --allow-gaps to accept the rest.`,
    details,
  });
}

function causeOf({ fromBlock, toBlock, reason }: EventGap, isIndex: boolean): string {
  if (toBlock === null) return `The index has not been kept up since block ${fromBlock - 1}`;
  const blocks = fromBlock === toBlock ? `block ${fromBlock}` : `blocks ${fromBlock} to ${toBlock}`;
  if (reason === "unfinalized") return `The node has not finalized ${blocks}`;
  if (reason === "unindexed") return `The index has not read ${blocks}`;
  return isIndex ? `The index has a gap at ${blocks}` : `The node has pruned ${blocks}`;
}
