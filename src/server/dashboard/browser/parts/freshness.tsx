import type { VNode } from "preact";
import type { Meta } from "../../../envelope.ts";
import type { Problem } from "../api.ts";
import { plural, utc, visible } from "../format.ts";
import { Notice } from "./sections.tsx";

interface Props {
  meta: Meta | undefined;
  problem: Problem | undefined;
}

export function Pulse({ meta, problem }: Props): VNode {
  const block = meta?.blockNumber?.toLocaleString("en");
  const [tone, word] = problem ? ["bad", "Offline"] : meta?.stale ? ["warn", "Stale"] : ["good", "Live"];
  if (block === undefined && !problem) return <span class="pulse plain">Waiting</span>;
  return (
    <span class={`pulse ${tone}`}>
      {word}
      {block && ` · block ${block}`}
    </span>
  );
}

/** Says when the figures cannot be taken as current, or as complete. */
export function Freshness({ meta, problem }: Props): VNode {
  const age = meta?.blockTime ? `These figures are from ${utc(meta.blockTime)}.` : "";
  const staleness = meta && reasonOf(meta);
  return (
    <div class="notices" role="status">
      {problem && meta && (
        <Notice tone="bad" title="Not updating.">
          {visible(problem.message)} {age} The page keeps trying.
        </Notice>
      )}
      {!problem && staleness && (
        <Notice tone="warn" title="Out of date.">
          {staleness} {age}
        </Notice>
      )}
      {meta?.hasFullHistory === false && meta.blockNumber !== null && (
        <Notice tone="plain" title="Some history is missing.">
          Collateral and open requests do not depend on it, but slashes, closed requests and the chart may be
          incomplete. An archive node can supply it.
        </Notice>
      )}
    </div>
  );
}

function reasonOf({ staleReason, checkedAt, finalizedBlock, blockNumber }: Meta): string | undefined {
  const lag = (finalizedBlock ?? 0) - (blockNumber ?? 0);
  switch (staleReason) {
    case "silent":
      return `No indexer has heard from the node since ${utc(checkedAt ?? 0)}. Check that both are running.`;
    case "halted":
      return "The node has stopped finalizing blocks. Check it, or use another.";
    case "behind":
      return `The indexer is catching up${lag > 0 ? `, with ${plural(lag, "block")} to go` : " on a contract"}.`;
    case "unreconciled":
      return "A contract’s state is still to be read, so its figures may be wrong.";
    default:
      return undefined;
  }
}
