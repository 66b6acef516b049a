// A node can leave logs out of an answer without a word. Blooms and receipts settle what a block holds, at a call or two
// for each block, so they are used on all of a short range. A long one is asked for again, cut in another place.
import type { RpcLog } from "viem";
import { NodeError } from "../../errors.ts";
import type { Block, Chain } from "../chain.ts";
import { despiteLag } from "../retry.ts";
import { askForReceipts, bloomTest, fillBlock, type Header, logsInReceipts, readHeader } from "./block.ts";
import { behind, findDeployment, oldestBlock } from "./held.ts";
import { apart, askForLogs, type BlockRange, byBlock, type LogQuery, lowEnd, tidy } from "./query.ts";
import { isRateLimited, type Waiter } from "./waiter.ts";

/** Reading every header of this many blocks takes ten requests. It is more than a pruning node keeps. */
export const SHORT_RANGE = 500;
/** With the next query and its ends, this many calls still fit in the 50 of a public node's batch. */
const LIGHT_CALLS = 40;
const FEW_LOGS = 500;
const FEW_BLOCKS = 10;
const MAX_EXTRA_READINGS = 4;

export interface ProofOptions {
  /** A block in which one of the addresses has logs, to test the node with. Null if none is known. The default is a search. */
  loggedAt?: number | null;
  /** Checks every block, however long the range. */
  isDoubted?: boolean;
  /** Gives the last block of each piece, and those that have logs, or those of them that a function picks. */
  withBlocks?: boolean | ((logs: readonly RpcLog[]) => number[]);
  /** Asked with each piece's blocks, in the same request if there is room. */
  alongside?: () => Promise<void>;
}

/** What a node gave for blocks that it had. */
export interface Served extends BlockRange {
  logs: RpcLog[];
  head: number;
}

/** The blocks before `fromBlock` were pruned meanwhile. */
export interface Proven extends BlockRange {
  logs: RpcLog[];
  blocks: Map<number, Block>;
  /** In order, the blocks whose logs the node gives in no way. */
  withheld: number[];
  isScan: boolean;
}

/** The calls that check one piece. */
export interface Plan {
  served: Served;
  logsAt: Map<number, RpcLog[]>;
  /** Whether `headers` has every block. */
  isScan: boolean;
  headers: number[];
  receipts: number[];
  rereads: BlockRange[];
  /** Whether they can share a request with the next query. */
  isLight: boolean;
}

/** Checks the pieces of one query, and learns from them how far the node can be trusted. */
export class Prover {
  /** Set once the node has denied logs that a block has, and not just for a moment. */
  isDoubted: boolean;
  readonly #chain: Chain;
  readonly #query: LogQuery;
  readonly #options: ProofOptions;
  readonly #patiently: Waiter;
  readonly #mayHold: (header: Header) => boolean;
  #firstServed: number | undefined;
  #isTested = false;
  /** Set once it has held a block and kept back its receipts. They are then not waited for, where it gives some logs. */
  #lacksReceipts = false;
  /** How often it has answered with nothing, and then with logs. */
  #lapses = 0;

  constructor(chain: Chain, query: LogQuery, options: ProofOptions, patiently: Waiter) {
    this.#chain = chain;
    this.#query = query;
    this.#options = options;
    this.#patiently = patiently;
    this.#mayHold = bloomTest(query);
    this.isDoubted = options.isDoubted ?? false;
  }

  plan(served: Served): Plan {
    const { fromBlock, toBlock, logs } = served;
    this.#firstServed ??= fromBlock;
    const logsAt = byBlock(logs);
    const logged = [...logsAt.keys()];
    const low = lowEnd(served);
    const width = toBlock - low + 1;
    const isShort = this.#query.toBlock - this.#firstServed < SHORT_RANGE;
    const isScan = isShort || this.isDoubted || width - logged.length <= LIGHT_CALLS;
    const isSmall = logs.length <= FEW_LOGS;

    // A cap on results cannot be seen by asking for less, if one block fills it.
    const hasReceipts = this.isDoubted || logged.length === 1 || (isSmall && (isScan || logged.length <= FEW_BLOCKS));
    const receipts = hasReceipts ? logged : [];
    const { withBlocks } = this.#options;
    const wanted = typeof withBlocks === "function" ? withBlocks(logs) : withBlocks ? logged : [];
    const headers = isScan
      ? Array.from({ length: width }, (_, index) => low + index)
      : [...new Set([low, ...wanted, ...receipts, toBlock])];

    // Where an answer was cut short, either part has room for more.
    const cut = logged.at(-1) ?? fromBlock;
    const rereads = [{ fromBlock: cut, toBlock }];
    const isReread = isSmall || !isScan;
    if (isReread && cut > fromBlock) rereads.unshift({ fromBlock, toBlock: cut - 1 });
    const isLight = headers.length + receipts.length <= LIGHT_CALLS && isSmall;
    return { served, logsAt, isScan, headers, receipts, rereads, isLight };
  }

  /** It makes its first calls before it waits. Undefined means that the answer was false, so fewer blocks are to be asked for. */
  async prove(plan: Plan): Promise<Proven | undefined> {
    const chain = this.#chain;
    const { served, logsAt, isScan } = plan;
    const [firstHeaders, receipts, again] = await Promise.all([
      Promise.all(plan.headers.map((number) => this.#ask(() => readHeader(chain, number)))),
      Promise.all(plan.receipts.map((number) => this.#ask(() => askForReceipts(chain, number)))),
      this.#reread(plan, plan.isLight),
      this.#options.alongside && this.#ask(this.#options.alongside),
    ]);
    const low = lowEnd(served);
    const oldest = firstHeaders[0] ? low : await this.#patiently(() => oldestBlock(chain, low, served.head));
    const range = { fromBlock: oldest === low ? served.fromBlock : oldest, toBlock: served.toBlock };
    if (!isScan && !(await this.#agrees(plan, range, again))) return undefined;

    const blocks = new Map<number, Block>();
    const withheld: number[] = [];
    const found: RpcLog[][] = [];
    let hasDenied = false;
    const askedAt = new Map(plan.receipts.map((number, index) => [number, receipts[index]]));
    const againAt = byBlock(again ?? []);
    const checkBlock = async (number: number, index: number): Promise<void> => {
      if (number < oldest) return;
      const header = firstHeaders[index] ?? (await this.#insist(number, () => readHeader(chain, number)));
      if (header === undefined && number === served.toBlock) throw behind(number);
      if (header === undefined) return void withheld.push(number);
      blocks.set(number, { number, hash: header.hash, timestamp: header.timestamp });

      const given = logsAt.get(number);
      const fromReceipts = (): Promise<RpcLog[] | undefined> =>
        this.#patiently(() => logsInReceipts(chain, this.#query, header, askedAt.get(number)));
      if (given === undefined && this.#mayHold(header)) {
        const logs = await this.#insist(number, fromReceipts);
        if (logs === undefined) withheld.push(number);
        else found.push(logs);
        hasDenied ||= logs?.length !== 0 && !againAt.has(number);
      } else if (given !== undefined && (askedAt.has(number) || (isScan && !fillBlock(given, header)))) {
        const logs = await (this.#lacksReceipts ? fromReceipts() : this.#insist(number, fromReceipts));
        if (logs !== undefined) found.push(logs);
        else if (await this.#patiently(() => readHeader(chain, number))) this.#lacksReceipts = true;
        else withheld.push(number);
      }
    };
    await Promise.all(plan.headers.map(checkBlock));

    const isUntested = !isScan && !this.#isTested && served.logs.length === 0;
    if (hasDenied || (isUntested && (await this.#deniesKnownLogs()))) {
      if (!this.isDoubted)
        chain.transport.notify(`${chain.transport.endpoint.origin} leaves out logs, so each block is checked.`);
      this.isDoubted = true;
      if (!isScan) return undefined;
    }
    this.#isTested ||= !isScan || served.logs.length > 0;

    const isNew = (log: RpcLog): boolean =>
      !logsAt.get(Number(log.blockNumber))?.some(({ logIndex }) => logIndex === log.logIndex);
    const added = [...found, ...againAt.values()]
      .filter((logs) => logs.length !== logsAt.get(Number(logs[0]?.blockNumber))?.length)
      .flat()
      .filter(isNew);
    const isAsServed = added.length === 0 && oldest === low;
    const logs = isAsServed ? served.logs : tidy([...served.logs, ...added], { ...this.#query, ...range });
    return { ...range, logs, blocks, isScan, withheld: withheld.sort((a, b) => a - b) };
  }

  /** A node that has had lapses could have two in a row, so it is asked more often. */
  async #agrees(plan: Plan, range: BlockRange, second: RpcLog[] | undefined): Promise<boolean> {
    const placesOf = (logs: RpcLog[]): string =>
      logs
        .flatMap(({ blockNumber, logIndex }) =>
          Number(blockNumber) < range.fromBlock ? [] : `${blockNumber}/${logIndex}`,
        )
        .join();
    const first = placesOf(plan.served.logs);
    for (let [again, extra] = [second, Math.min(this.#lapses, MAX_EXTRA_READINGS)]; again !== undefined; extra--) {
      if (placesOf(again) !== first) {
        if (first === "" || again.length === 0) this.#lapses++;
        return false;
      }
      if (extra === 0) return true;
      again = await this.#reread(plan, false);
    }
    return false;
  }

  /** Undefined if the node refuses. */
  async #reread({ served, rereads }: Plan, isInGroup: boolean): Promise<RpcLog[] | undefined> {
    const ask = async (): Promise<RpcLog[]> =>
      (await Promise.all(rereads.map((range) => askForLogs(this.#chain, { ...this.#query, ...range })))).flat();
    const alone = (): Promise<RpcLog[]> => this.#patiently(() => apart(this.#chain, served, ask));
    try {
      return await (isInGroup ? ask().catch(alone) : alone());
    } catch (error) {
      if (error instanceof NodeError && !isRateLimited(error)) return undefined;
      throw error;
    }
  }

  /** Two empty answers prove nothing of a node that has no others. */
  async #deniesKnownLogs(): Promise<boolean> {
    const chain = this.#chain;
    const { addresses } = this.#query;
    const { loggedAt } = this.#options;
    const number =
      loggedAt === undefined ? await findDeployment(chain, addresses[0] ?? "0x", undefined, this.#patiently) : loggedAt;
    if (number === null) return false;
    const query = { addresses, fromBlock: number, toBlock: number };
    const isDenied = async (): Promise<boolean> => {
      const [header, logs] = await this.#patiently(() =>
        Promise.all([readHeader(chain, number), askForLogs(chain, query)]),
      );
      return header !== undefined && bloomTest(query)(header) && logs.length === 0;
    };
    return (await isDenied()) && isDenied();
  }

  /** A call that shared a request with a query that was too much for the node is not at fault. */
  #ask<T>(ask: () => Promise<T>): Promise<T> {
    return this.#patiently(() =>
      ask().catch((error) => (error.code === "TooMuchAsked" ? ask() : Promise.reject(error))),
    );
  }

  /** Undefined if it stays away. */
  #insist<T>(number: number, ask: () => Promise<T | undefined>): Promise<T | undefined> {
    return despiteLag(`block ${number}`, () => this.#patiently(ask)).catch((error) => {
      if (error.code === "BlockUnavailable") return undefined;
      throw error;
    });
  }
}
