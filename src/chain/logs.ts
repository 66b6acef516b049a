import type { RpcLog } from "viem";
import { InputError, NodeError } from "../errors.ts";
import type { Block, Chain } from "./chain.ts";
import { logsInReceipts, readHeader } from "./logs/block.ts";
import { behind, oldestBlock, probe } from "./logs/held.ts";
import { type Plan, type ProofOptions, type Proven, Prover, type Served, SHORT_RANGE } from "./logs/proof.ts";
import { apart, askForLogs, type BlockRange, type LogQuery, lowEnd } from "./logs/query.ts";
import { Span } from "./logs/span.ts";
import { isRateLimited, type WaitOptions, waiter } from "./logs/waiter.ts";
import { despiteLag, Patience } from "./retry.ts";
import { RpcError } from "./rpc-error.ts";

export type { BlockRange, LogQuery };

export interface ReadLogsOptions extends ProofOptions, WaitOptions {
  /** A block that the node is known to have reached, which saves asking. */
  head?: number;
  /** Told of each failure that is survived. */
  onError?: () => void;
}

/** Every matching log of some blocks, or some blocks whose logs the node has pruned or withholds. */
export type LogPiece = BlockRange &
  (
    | {
        logs: RpcLog[];
        blocks: ReadonlyMap<number, Block>;
        /** Whether every block's header was checked. */
        isScan: boolean;
        gap?: undefined;
      }
    | { gap: "pruned" | "withheld"; logs?: undefined }
  );

/** What is served may start later than what was asked for, even after its end: the blocks before are pruned. */
type Answer = Served | { error: NodeError; isTooWide?: boolean };

/**
 * Reads the logs of a range, in order, in pieces that cover it exactly. Each piece is checked before it is given, in the
 * request that asks for the next. Blocks that are not final can still be replaced.
 */
export async function* readLogs(chain: Chain, query: LogQuery, options: ReadLogsOptions = {}): AsyncIterable<LogPiece> {
  assertQuery(query);
  if (query.toBlock > (options.head ?? chain.connectedAt.number) && query.fromBlock <= query.toBlock) {
    await despiteLag(`block ${query.toBlock}`, async () => (await chain.head()).number >= query.toBlock || undefined);
  }

  let next = query.fromBlock;
  for await (const proven of readProven(chain, query, options)) {
    if (proven.fromBlock > proven.toBlock) continue;
    if (proven.fromBlock > next) yield { fromBlock: next, toBlock: proven.fromBlock - 1, gap: "pruned" };
    yield* piecesOf(proven);
    next = proven.toBlock + 1;
  }
  if (next <= query.toBlock) yield { fromBlock: next, toBlock: query.toBlock, gap: "pruned" };
}

async function* readProven(chain: Chain, query: LogQuery, options: ReadLogsOptions): AsyncIterable<Proven> {
  const patiently = waiter(options);
  const prover = new Prover(chain, query, options, patiently);
  const patience = new Patience({ signal: options.signal });
  const span = new Span();
  let next = query.fromBlock;
  let plan: Plan | undefined;
  while (next <= query.toBlock || plan !== undefined) {
    options.signal?.throwIfAborted();
    // Many logs are not kept waiting while more arrive.
    const isAsking = next <= query.toBlock && plan?.isLight !== false;
    const width = Math.min(span.blocks, prover.isDoubted ? SHORT_RANGE : Infinity, query.toBlock - next + 1);
    const piece = { ...query, fromBlock: next, toBlock: next + width - 1 };

    const unproven = plan;
    plan = undefined;
    let proving: Promise<Proven | NodeError | undefined> | undefined;
    const prove = async (): Promise<void> => {
      proving ??= unproven && prover.prove(unproven).catch(asNodeError);
    };
    const onlyProve = (): Promise<void> => (unproven?.isLight ? apart(chain, query, prove) : prove());
    const asking = isAsking ? patiently(() => ask(chain, piece, prove)) : onlyProve();
    // It is awaited below, unless the last piece fails or the consumer stops.
    asking.catch(() => {});

    if (unproven !== undefined) {
      const proven = await proving;
      if (proven === undefined || proven instanceof NodeError) {
        options.onError?.();
        next = unproven.served.fromBlock;
        if (proven === undefined) span.failed(widthOf(unproven.served));
        else await patience.wait(proven);
        continue;
      }
      patience.progressed();
      yield proven;
    }

    const answer = await asking;
    if (answer === undefined) continue;
    if ("error" in answer) {
      options.onError?.();
      if (answer.isTooWide) span.failed(width);
      else await patience.wait(answer.error);
      continue;
    }
    next = Math.max(answer.fromBlock, answer.toBlock + 1);
    if (answer.fromBlock > answer.toBlock) continue;
    span.served(widthOf(answer), answer.logs.length);
    plan = prover.plan(answer);
  }
}

/** The ends are asked for in the same request as the logs, so that one node behind a load balancer answers for all. */
async function ask(chain: Chain, piece: LogQuery, alongside?: () => void): Promise<Answer> {
  const { fromBlock, toBlock } = piece;
  const low = lowEnd(piece);
  const [ends, logs] = await apart(chain, piece, () => {
    const answers = [
      probe(chain, [low, toBlock]).catch(asNodeError),
      fetchLogs(chain, piece).catch(asNodeError),
    ] as const;
    alongside?.();
    return Promise.all(answers);
  });
  if (ends instanceof NodeError) {
    if (isRateLimited(ends)) throw ends;
    // The query may have brought the whole request down. If the node itself is down, this throws.
    await chain.head();
    return { error: ends, isTooWide: fromBlock < toBlock };
  }
  const { head, held } = ends;
  if (head < toBlock) return { error: behind(toBlock) };

  if (!held.includes(low)) {
    const oldest = await oldestBlock(chain, low, head);
    if (oldest === low) return { error: behind(low) };
    return oldest > toBlock
      ? { fromBlock: oldest, toBlock, logs: [], head }
      : ask(chain, { ...piece, fromBlock: oldest });
  }
  if (!held.includes(toBlock)) return { error: behind(toBlock) };
  if (logs instanceof NodeError) return { error: logs, isTooWide: fromBlock < toBlock };
  return { fromBlock, toBlock, logs, head };
}

/** One block may have more logs than a query is allowed. */
async function fetchLogs(chain: Chain, piece: LogQuery): Promise<RpcLog[]> {
  try {
    return await askForLogs(chain, piece);
  } catch (error) {
    if (piece.fromBlock < piece.toBlock || !(error instanceof RpcError)) throw error;
    const header = await readHeader(chain, piece.fromBlock);
    return (header && (await logsInReceipts(chain, piece, header))) ?? Promise.reject(error);
  }
}

function piecesOf({ fromBlock, toBlock, logs, blocks, withheld, isScan }: Proven): LogPiece[] {
  if (withheld.length === 0) return [{ fromBlock, toBlock, logs, blocks, isScan }];
  const pieces: LogPiece[] = [];
  let next = fromBlock;
  for (const number of [...withheld, toBlock + 1]) {
    const own = logs.filter((log) => Number(log.blockNumber) >= next && Number(log.blockNumber) < number);
    if (number > next) pieces.push({ fromBlock: next, toBlock: number - 1, logs: own, blocks, isScan });
    next = number + 1;
    const last = pieces.at(-1);
    if (number > toBlock) break;
    if (last?.gap) last.toBlock = number;
    else pieces.push({ fromBlock: number, toBlock: number, gap: "withheld" });
  }
  return pieces;
}

function widthOf({ fromBlock, toBlock }: BlockRange): number {
  return toBlock - fromBlock + 1;
}

/** Nodes word their limits in many ways, so any failure, even a rate limit that spares other calls, may mean that the range is too wide. */
function asNodeError(error: unknown): NodeError {
  if (error instanceof NodeError) return error;
  throw error;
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
