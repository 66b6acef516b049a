import type { Patience } from "./retry.ts";

const MAX_BATCH_BYTES = 4_000_000;

/** The caps that gateways put on a batch. */
const SMALLER_BATCHES = [50, 10, 1];

/** A gateway that refused a batch may take one again after this long. */
export const RETRY_BATCHES_AFTER_MS = 60_000;

export interface GroupOptions {
  /** The caller would rather ask for less than wait. The group then has its requests to itself. */
  canAskLess?: boolean;
  maxReplyBytes?: number;
}

/** Calls that one node must answer. */
export interface Group extends GroupOptions {
  /** Set once a request that held them has been split. */
  mayPart: boolean;
  hasFailed: boolean;
  /** The requests that brought their results. */
  batches: Set<Call[]>;
}

export interface Call {
  id: number;
  method: string;
  params: readonly unknown[];
  json: string;
  group: Group | undefined;
  /** Not every node serves it, and a refusal is an answer. */
  isOptional: boolean;
  travelsAlone: boolean;
  patience: Patience;
  splits: number;
  /** The words with which it was last refused, if they are of no known kind. */
  refusedWith?: string;
  firstSentAt?: number;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

/** The calls that wait to be sent, and how many of them may share a request. */
export class CallQueue {
  readonly #calls: Call[] = [];
  #batchSize = Number.POSITIVE_INFINITY;
  #shrunkAt = 0;

  get isEmpty(): boolean {
    return this.#calls.length === 0;
  }

  add(call: Call): void {
    this.#calls.push(call);
  }

  putBack(calls: readonly Call[]): void {
    this.#calls.unshift(...calls);
  }

  takeAll(): Call[] {
    return this.#calls.splice(0);
  }

  takeBatch(maxCalls: number): Call[] {
    if (performance.now() - this.#shrunkAt > RETRY_BATCHES_AFTER_MS) this.#batchSize = Number.POSITIVE_INFINITY;
    const size = Math.min(maxCalls, this.#batchSize);
    let count = 0;
    let bytes = 0;
    for (const call of this.#calls) {
      const previous = this.#calls[count - 1];
      bytes += call.json.length;
      const isTied = call.group?.mayPart === false && call.group === previous?.group;
      const isFull = (count >= size || bytes > MAX_BATCH_BYTES) && !isTied;
      if (previous !== undefined && (isFull || mustPart(previous, call))) break;
      call.firstSentAt ??= performance.now();
      count++;
    }
    return this.#calls.splice(0, count);
  }

  /** Makes the next batches smaller than this one, which did not get through. */
  shrinkBelow(batch: readonly Call[], size = SMALLER_BATCHES.find((each) => each < batch.length)): void {
    if (batch.length === 1 || size === undefined) return;
    for (const { group } of batch) if (group !== undefined) group.mayPart = true;
    this.#batchSize = Math.min(this.#batchSize, size);
    this.#shrunkAt = performance.now();
  }
}

/** A query that may be too much for the node must not take other calls down with it. */
function mustPart(first: Call, second: Call): boolean {
  if (first.travelsAlone || second.travelsAlone) return true;
  return first.group !== second.group && Boolean(first.group?.canAskLess || second.group?.canAskLess);
}

export function isSubmission({ method }: Pick<Call, "method">): boolean {
  return method === "eth_sendRawTransaction" || method === "author_submitExtrinsic";
}
