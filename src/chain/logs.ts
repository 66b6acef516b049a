import { setTimeout as sleep } from "node:timers/promises";
import { type Address, type Hex, type RpcLog, toHex } from "viem";
import { InputError, NodeError } from "../errors.ts";
import { type Chain, orUndefined } from "./chain.ts";
import { despiteLag } from "./retry.ts";
import { blockUnavailable } from "./rpc-error.ts";

const FIRST_SPAN = 10_000;
/** Well under the 10,000 at which Subtensor refuses a query, and small enough to keep memory flat. */
const LOGS_PER_PIECE = 2500;
const PIECES_BEFORE_WIDENING = 3;
const PROBES_PER_REQUEST = 16;
const MAX_ATTEMPTS = 5;
const HOLE_ATTEMPTS = 3;
const FIRST_BACKOFF_MS = 200;

/** Both ends are included. */
export interface BlockRange {
  fromBlock: number;
  toBlock: number;
}

export interface LogQuery extends BlockRange {
  addresses: readonly Address[];
  /** As in `eth_getLogs`: for each position one value, a list of alternatives, or `null` for any. */
  topics?: readonly (Hex | readonly Hex[] | null)[];
}

export interface ReadLogsOptions {
  /** A block that the node is known to have reached, which saves asking. */
  head?: number;
  /** Told of each failure that is survived. */
  onError?: (error: NodeError) => void;
}

/** Every matching log of some blocks, or some blocks that the node has pruned. */
export type LogPiece = BlockRange & ({ logs: RpcLog[]; gap?: undefined } | { gap: true; logs?: undefined });

/** The blocks before `servedFrom` are pruned, and `logs` has all those from there on. */
type Answer = { servedFrom: number; logs: RpcLog[] } | { error: NodeError; isTooWide?: boolean };

/**
 * Reads the logs of a range, in order, in pieces that cover it exactly. A Subtensor node skips pruned and future blocks
 * without a word, so each piece is proved to have been served. Blocks that are not final can still be replaced.
 */
export async function* readLogs(chain: Chain, query: LogQuery, options: ReadLogsOptions = {}): AsyncIterable<LogPiece> {
  assertQuery(query);
  if (query.toBlock > (options.head ?? chain.connectedAt.number) && query.fromBlock <= query.toBlock) {
    await despiteLag(`block ${query.toBlock}`, async () => (await chain.head()).number >= query.toBlock || undefined);
  }

  let gapStart = query.fromBlock;
  let next = query.fromBlock;
  let span = FIRST_SPAN;
  let piecesToWait = 0;
  let failures = 0;
  while (next <= query.toBlock) {
    const toBlock = Math.min(next + span - 1, query.toBlock);
    const answer = await ask(chain, { ...query, fromBlock: next, toBlock });

    if ("error" in answer) {
      options.onError?.(answer.error);
      if (answer.isTooWide) {
        span = Math.ceil((toBlock - next + 1) / 4);
        piecesToWait = PIECES_BEFORE_WIDENING;
      } else await backOff(++failures, answer.error);
      continue;
    }
    failures = 0;
    next = Math.max(answer.servedFrom, toBlock + 1);
    if (answer.servedFrom > toBlock) continue;
    if (answer.servedFrom > gapStart) yield { fromBlock: gapStart, toBlock: answer.servedFrom - 1, gap: true };
    yield { fromBlock: answer.servedFrom, toBlock, logs: answer.logs };
    gapStart = next;
    if (piecesToWait-- <= 0) span *= 2;
    span = Math.min(span, Math.ceil(((next - answer.servedFrom) * LOGS_PER_PIECE) / answer.logs.length));
  }
  if (gapStart <= query.toBlock) yield { fromBlock: gapStart, toBlock: query.toBlock, gap: true };
}

/** The ends are asked for in the same request as the logs, so that one node behind a load balancer answers for all. */
async function ask(chain: Chain, piece: LogQuery): Promise<Answer> {
  const { fromBlock, toBlock } = piece;
  // A node may keep block 0, which has no logs, after pruning those that follow it.
  const low = Math.min(Math.max(fromBlock, 1), toBlock);
  const [ends, logs] = await chain.transport.together(() =>
    Promise.all([probe(chain, [low, toBlock]).catch(asNodeError), fetchLogs(chain, piece).catch(asNodeError)]),
  );
  if (ends instanceof NodeError) {
    if (ends.code === "RateLimited") throw ends;
    // The query may have brought the whole request down. If the node itself is down, this throws.
    await chain.head();
    return { error: ends, isTooWide: fromBlock < toBlock };
  }
  if (ends.head < toBlock) return { error: behind(toBlock) };

  if (!ends.held.includes(low)) {
    const oldest = await oldestBlock(chain, low, ends.head);
    return oldest === low ? { error: behind(low) } : continueFrom(chain, piece, oldest);
  }
  if (!ends.held.includes(toBlock)) return { error: behind(toBlock) };
  if (logs instanceof NodeError) return { error: logs, isTooWide: fromBlock < toBlock };

  const servedFrom = (await chain.block(low)) ? fromBlock : await oldestBlock(chain, low, ends.head);
  return { servedFrom, logs: tidy(logs, { ...piece, fromBlock: servedFrom }) };
}

async function continueFrom(chain: Chain, piece: LogQuery, oldest: number): Promise<Answer> {
  return oldest > piece.toBlock ? { servedFrom: oldest, logs: [] } : ask(chain, { ...piece, fromBlock: oldest });
}

async function fetchLogs(chain: Chain, { addresses, topics, fromBlock, toBlock }: LogQuery): Promise<RpcLog[]> {
  const filter = { address: addresses, topics, fromBlock: toHex(fromBlock), toBlock: toHex(toBlock) };
  try {
    return (await chain.transport.request("eth_getLogs", [filter])) as RpcLog[];
  } catch (error) {
    if (fromBlock < toBlock) throw error;
    const receipts = await orUndefined(chain.transport.request("eth_getBlockReceipts", [filter.fromBlock]));
    if (!Array.isArray(receipts)) throw error;
    return receipts.flatMap((receipt: { logs: RpcLog[] }) => receipt.logs);
  }
}

/** The logs that match, each once, in the chain's order. */
function tidy(logs: readonly RpcLog[], { addresses, topics = [], fromBlock, toBlock }: LogQuery): RpcLog[] {
  const emitters = new Set(addresses.map((address) => address.toLowerCase()));
  const choices = topics.map((wanted) => [wanted ?? []].flat().map((topic) => topic.toLowerCase()));
  const matches = (log: RpcLog): boolean =>
    !log.removed &&
    emitters.has(log.address.toLowerCase()) &&
    choices.every((some, index) => some.length === 0 || some.includes(log.topics[index]?.toLowerCase() ?? ""));

  return logs
    .map((log) => ({ log, block: Number(log.blockNumber), index: Number(log.logIndex) }))
    .filter(({ log, block }) => block >= fromBlock && block <= toBlock && matches(log))
    .sort((a, b) => a.block - b.block || a.index - b.index)
    .filter(({ block, index }, at, all) => at === 0 || block !== all[at - 1]?.block || index !== all[at - 1]?.index)
    .map(({ log }) => log);
}

/** The node's head, and which of these blocks it has. */
async function probe(chain: Chain, numbers: readonly number[]): Promise<{ head: number; held: number[] }> {
  const [head, blocks] = await Promise.all([
    chain.request("eth_blockNumber"),
    Promise.all(numbers.map((number) => chain.block(number))),
  ]);
  return { head: Number(head), held: numbers.filter((_, index) => blocks[index] !== undefined) };
}

/** The first block from `low` on that the node has. Pruning usually ends near the head, or has just passed `low`. */
async function oldestBlock(chain: Chain, low: number, head: number): Promise<number> {
  let [pruned, kept] = [low - 1, head];
  let numbers = [low - 2, low - 1, low, low + 1, low + 2].filter((number) => number > 0 && number < head);
  for (let depth = 1; head - depth > low; depth *= 2) numbers.push(head - depth);

  for (let failures = 0; kept - pruned > 1; ) {
    const answer = await probe(chain, numbers);
    // Pruning takes the oldest first. A block after one that is held is given up only if it stays away.
    const isHole = answer.held.some((number) => number < low) && !answer.held.includes(low);
    if (isHole && failures < HOLE_ATTEMPTS) {
      await backOff(++failures, behind(low));
      continue;
    }
    kept = Math.min(kept, ...answer.held.filter((number) => number >= low));
    const missing = numbers.filter((number) => number < kept);
    // A node that is behind shows nothing. The same blocks are asked for again, or a hole could no longer be told.
    if (missing.some((number) => number >= answer.head)) {
      await backOff(++failures, behind(kept));
      continue;
    }
    pruned = Math.max(pruned, ...missing);

    const step = Math.ceil((kept - pruned) / PROBES_PER_REQUEST);
    numbers = [];
    for (let number = pruned + step; number < kept; number += step) numbers.push(number);
  }
  return kept;
}

async function backOff(failures: number, error: NodeError): Promise<void> {
  if (failures >= MAX_ATTEMPTS) throw error;
  await sleep(FIRST_BACKOFF_MS * 2 ** (failures - 1));
}

/** Nodes word their limits in many ways, so any failure, even a rate limit that spares other calls, may mean that the range is too wide. */
function asNodeError(error: unknown): NodeError {
  if (error instanceof NodeError) return error;
  throw error;
}

function behind(number: number): NodeError {
  return blockUnavailable(`block ${number}`);
}

export function assertInOrder({ fromBlock, toBlock }: BlockRange): void {
  if (fromBlock <= toBlock) return;
  throw new InputError(`The range starts at block ${fromBlock}, after its end at block ${toBlock}.`, {
    code: "BadRange",
    hint: "Give an earlier start. The end is at most the chain's head.",
  });
}

function assertQuery({ addresses, fromBlock, toBlock }: LogQuery): void {
  if (addresses.length === 0) throw new InputError("No contract is named.", { hint: "Give at least one address." });
  for (const number of [fromBlock, toBlock]) {
    if (Number.isSafeInteger(number) && number >= 0) continue;
    throw new InputError(`There is no block ${number}.`, { hint: "Give a whole number from 0." });
  }
}
