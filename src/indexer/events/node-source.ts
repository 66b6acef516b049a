import { type Hex, type RpcLog, toEventSelector } from "viem";
import type { Block, Chain } from "../../chain/chain.ts";
import { compareMarks, readMarks } from "../../chain/identity.ts";
import { waiter } from "../../chain/logs/waiter.ts";
import { type BlockRange, type LogQuery, readLogs } from "../../chain/logs.ts";
import { RefusedError } from "../../errors.ts";
import { actions, isAction } from "../../ledger/events.ts";
import { type DecodedEvent, decodeLogs, type EventName, eventAbis } from "../decode.ts";
import { type FollowedContract, locateContracts } from "../follow.ts";
import { type Filter, matches, namesPosition } from "./filter.ts";
import { type EventPiece, type EventSource, type SourceContract, searchTime } from "./source.ts";

/** Both ends of a time range then fit in one batch, and ten million blocks take five. */
const PROBES_PER_REQUEST = 32;
const POLL_MS = { public: 6000, local: 500 };

/** The events of these contracts, from a node. It refuses an address that has none of the three. */
export async function nodeSource(chain: Chain, contracts: readonly FollowedContract[]): Promise<EventSource> {
  const [located, first] = await Promise.all([
    locateContracts(chain, [], contracts, waiter({ stamina: "job" })),
    readMarks(chain),
  ]);
  return {
    contracts: located.map(({ address, kind, deployed_block }) => ({ address, kind, firstBlock: deployed_block ?? 1 })),
    kind: "node",
    pollIntervalMs: chain.isPublic ? POLL_MS.public : POLL_MS.local,
    async reach() {
      const [{ number }, now] = await Promise.all([chain.head("finalized"), readMarks(chain)]);
      if ((await compareMarks(chain, now, first)) !== "other")
        return {
          lastBlock: number,
          finalizedBlock: number,
          checkedAt: Date.now() / 1000,
          staleSeconds: chain.staleSeconds ?? undefined,
        };
      throw new RefusedError("The chain has been reset.", { code: "WrongNetwork", hint: "Run this again." });
    },
    bracket: (time, range) => searchTime(time, range, (number) => chain.block(number), PROBES_PER_REQUEST),
    read: (...query) => read(chain, ...query),
  };
}

async function* read(
  chain: Chain,
  contracts: readonly SourceContract[],
  range: BlockRange,
  filter: Filter,
  signal?: AbortSignal,
): AsyncIterable<EventPiece> {
  const query = { addresses: contracts.map(({ address }) => address), topics: topicsOf(filter), ...range };
  const loggedAt = Math.max(...contracts.map(({ firstBlock }) => firstBlock));
  const eventsOf = (logs: readonly RpcLog[]): DecodedEvent[] =>
    decodeLogs(logs, () => 0).filter((event) => matches(filter, event));
  const withBlocks = namesPosition(filter)
    ? (logs: readonly RpcLog[]): number[] => eventsOf(logs).map(({ blockNumber }) => blockNumber)
    : true;

  for await (const piece of readLogs(chain, query, {
    head: range.toBlock,
    stamina: "job",
    signal,
    loggedAt,
    withBlocks,
  })) {
    if (piece.gap) {
      for (const { address: contract, firstBlock } of contracts) {
        const missing = { fromBlock: Math.max(piece.fromBlock, firstBlock), toBlock: piece.toBlock };
        if (missing.fromBlock <= missing.toBlock) yield { gap: { contract, ...missing, reason: "pruned" } };
      }
    } else {
      const events = eventsOf(piece.logs);
      for (const event of events) event.blockTime = (piece.blocks.get(event.blockNumber) as Block).timestamp;
      yield { events };
    }
  }
}

/** An action names its position only through the `PositionChanged` after it, so no topic can select a miner. */
function topicsOf(filter: Filter): LogQuery["topics"] {
  const selectorsOf = (names: readonly (EventName | null)[]): Hex[] =>
    [...eventAbis].flatMap(([name, abi]) => (names.includes(name as EventName) ? toEventSelector(abi) : []));

  if (filter.rawKey !== undefined) return [selectorsOf(["ValueChanged"]), filter.rawKey];
  const names: readonly (EventName | null)[] | undefined =
    filter.events ?? (namesPosition(filter) ? actions : undefined);
  if (names === undefined || names.includes(null)) return undefined;
  return [selectorsOf(names.some((name) => isAction(name)) ? [...names, "PositionChanged"] : names)];
}
