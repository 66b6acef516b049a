import { type Hex, toEventSelector } from "viem";
import type { Block, Chain } from "../../chain/chain.ts";
import { type BlockRange, type LogQuery, readLogs } from "../../chain/logs.ts";
import { NodeError, RefusedError } from "../../errors.ts";
import { actions, decodeLogs, type EventName, eventAbis } from "../decode.ts";
import { type FollowedContract, locateContracts } from "../follow.ts";
import { readBlocks } from "../pieces.ts";
import { type Filter, matches, namesPosition } from "./filter.ts";
import { type EventPiece, type EventSource, type SourceContract, searchTime } from "./source.ts";

/** Both ends of a time range then fit in one batch, and ten million blocks take five. */
const PROBES_PER_REQUEST = 32;
const [PUBLIC_POLL_MS, LOCAL_POLL_MS] = [6000, 500];
const MAX_ATTEMPTS = 3;

/** The events of these contracts, from a node. It refuses an address that has none of the three. */
export async function nodeSource(chain: Chain, contracts: readonly FollowedContract[]): Promise<EventSource> {
  const [located, identity] = await Promise.all([locateContracts(chain, [], contracts), chain.identity()]);
  return {
    contracts: located.map(({ address, kind, deployed_block }) => ({ address, kind, firstBlock: deployed_block ?? 1 })),
    kind: "node",
    pollIntervalMs: chain.isPublic ? PUBLIC_POLL_MS : LOCAL_POLL_MS,
    async reach() {
      const [{ number }, current] = await Promise.all([chain.head("finalized"), chain.identity()]);
      if (current === identity) return { lastBlock: number, finalizedBlock: number, checkedAt: Date.now() / 1000 };
      throw new RefusedError("The chain has been reset.", { code: "WrongNetwork", hint: "Run this again." });
    },
    bracket: (time, range) => searchTime(time, range, (number) => chain.block(number), PROBES_PER_REQUEST),
    read: (wanted, range, filter) => read(chain, wanted, range, filter),
  };
}

/** A block may be pruned between the reading of its logs and of its time. Reading again then finds the gap. */
async function* read(
  chain: Chain,
  contracts: readonly SourceContract[],
  { fromBlock, toBlock }: BlockRange,
  filter: Filter,
): AsyncIterable<EventPiece> {
  const query = { addresses: contracts.map(({ address }) => address), topics: topicsOf(filter), toBlock };
  for (let [next, failures] = [fromBlock, 0]; next <= toBlock; ) {
    try {
      for await (const piece of readLogs(chain, { ...query, fromBlock: next }, { head: toBlock })) {
        if (piece.gap) {
          for (const { address: contract, firstBlock } of contracts) {
            const range = { fromBlock: Math.max(piece.fromBlock, firstBlock), toBlock: piece.toBlock };
            if (range.fromBlock <= range.toBlock) yield { gap: { contract, ...range, reason: "pruned" } };
          }
        } else {
          const events = decodeLogs(piece.logs, () => 0).filter((event) => matches(filter, event));
          const blocks = await readBlocks(chain, [...new Set(events.map(({ blockNumber }) => blockNumber))]);
          for (const event of events) event.blockTime = (blocks.get(event.blockNumber) as Block).timestamp;
          yield { events };
        }
        [next, failures] = [piece.toBlock + 1, 0];
      }
    } catch (error) {
      if (!(error instanceof NodeError && error.code === "BlockUnavailable") || ++failures === MAX_ATTEMPTS)
        throw error;
    }
  }
}

/** An action names its position only through the `PositionChanged` after it, so no topic can select a miner. */
function topicsOf(filter: Filter): LogQuery["topics"] {
  const selectorsOf = (names: readonly (EventName | null)[]): Hex[] =>
    [...eventAbis].flatMap(([name, abi]) => (names.includes(name as EventName) ? toEventSelector(abi) : []));

  if (filter.rawKey !== undefined) return [selectorsOf(["ValueChanged"]), filter.rawKey];
  const names = filter.events ?? (namesPosition(filter) ? [...actions] : undefined);
  if (names === undefined || names.includes(null)) return undefined;
  return [selectorsOf(names.some((name) => actions.has(name)) ? [...names, "PositionChanged"] : names)];
}
