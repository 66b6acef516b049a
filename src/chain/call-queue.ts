const MAX_BATCH_CALLS = 100;
const MAX_BATCH_BYTES = 4_000_000;
const SMALL_BATCH_CALLS = 10;

/** A gateway that refused a batch may take one again after this long. */
export const RETRY_BATCHES_AFTER_MS = 60_000;

/** Calls that one node must answer. */
export interface Group {
  /** Set once a request that held them has been split. */
  mayPart: boolean;
  hasFailed: boolean;
  /** The requests that brought their results. */
  batches: Set<Call[]>;
}

export interface Call {
  id: number;
  method: string;
  json: string;
  failures: number;
  limits: number;
  splits: number;
  group: Group | undefined;
  firstSentAt?: number;
  /** The time spent waiting for replies, without the pauses between them. */
  waitedMs: number;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

/** The calls that wait to be sent, and how many of them may share a request. */
export class CallQueue {
  readonly #calls: Call[] = [];
  #batchSize = MAX_BATCH_CALLS;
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

  /** A transaction travels alone, so that a refused batch never leaves doubt about whether it was taken. */
  takeBatch(): Call[] {
    if (performance.now() - this.#shrunkAt > RETRY_BATCHES_AFTER_MS) this.#batchSize = MAX_BATCH_CALLS;
    let count = 0;
    let bytes = 0;
    for (const call of this.#calls) {
      bytes += call.json.length;
      const isFull = count >= this.#batchSize || bytes > MAX_BATCH_BYTES || isSubmission(call);
      const isTied = call.group?.mayPart === false && call.group === this.#calls[count - 1]?.group;
      if (count > 0 && isFull && !isTied) break;
      call.firstSentAt ??= performance.now();
      count++;
      if (isSubmission(call)) break;
    }
    return this.#calls.splice(0, count);
  }

  /** Makes the next batches smaller than this one, which did not get through. */
  shrinkBelow(batch: readonly Call[]): void {
    if (batch.length === 1) return;
    for (const { group } of batch) if (group !== undefined) group.mayPart = true;
    this.#batchSize = Math.min(this.#batchSize, batch.length > SMALL_BATCH_CALLS ? SMALL_BATCH_CALLS : 1);
    this.#shrunkAt = performance.now();
  }
}

export function isSubmission({ method }: Call): boolean {
  return method === "eth_sendRawTransaction" || method === "author_submitExtrinsic";
}
