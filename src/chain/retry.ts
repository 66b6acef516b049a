// The one policy by which anything asks a node again. Its users may call one another, but their tries never multiply:
// an error that one of them has given up on is final for all, unless work was kept in the meantime.
import { setTimeout as sleep } from "node:timers/promises";
import { NodeError } from "../errors.ts";
import { blockUnavailable } from "./rpc-error.ts";

const MAX_FAILURES = 5;
const FIRST_PAUSE_MS = 200;
const MAX_PAUSE_MS = 30_000;
const FIRST_LIMIT_PAUSE_MS = 1000;

/** A node that has answered before is busy, and each try waits twice as long. Any other is probably not there. */
const MAX_TIMEOUTS = { busy: 3, silent: 2 };

/** How long a rate limit is waited out. The public archive's can last for many minutes. */
const LIMIT_PATIENCE_MS = { call: 180_000, job: 3_600_000, service: Number.POSITIVE_INFINITY };

/**
 * `call`: someone is waiting for one answer. `job`: long work that keeps what it has done, such as indexing.
 * `service`: it runs until it is stopped, and never gives up.
 */
export type Stamina = keyof typeof LIMIT_PATIENCE_MS;

export interface RetryOptions {
  /** The default is `call`. */
  stamina?: Stamina;
  /** Ends a pause early. The caller must then look at it. */
  signal?: AbortSignal;
  /** Whether an error may go away by itself. The default is any `NodeError`. */
  isPassing?: (error: unknown) => boolean;
  /** Told before each pause. */
  onPause?: (error: Error, pauseMs: number) => void;
}

const givenUp = new WeakSet<Error>();

/** Counts the failures of one piece of work, and says how long to pause after each, and when to stop. */
export class Patience {
  readonly #options: RetryOptions;
  #failures = 0;
  #timeouts = 0;
  #timeoutFactor = 1;
  #limits = 0;
  #limitedSince: number | undefined;
  #hasProgressed = false;

  constructor(options: RetryOptions = {}) {
    this.#options = options;
  }

  /** Since the last progress. */
  get failures(): number {
    return this.#failures;
  }

  get limits(): number {
    return this.#limits;
  }

  /** How many times the usual time the next try is given. */
  get timeoutFactor(): number {
    return this.#timeoutFactor;
  }

  /** Some work is done for good, so the count starts again. */
  progressed(): void {
    this.#failures = 0;
    this.#limits = 0;
    this.#limitedSince = undefined;
    this.#hasProgressed = true;
  }

  /** Counts a failure, and gives the pause before the next try. Undefined means that there is to be none. */
  afterFailure(): number | undefined {
    this.#failures++;
    return this.#failures < MAX_FAILURES || this.#options.stamina === "service" ? this.#pauseMs : undefined;
  }

  /** Counts a time-out, and says whether there is to be another try. */
  afterTimeout(node: keyof typeof MAX_TIMEOUTS, nodeCount: number): boolean {
    if (node === "busy") this.#timeoutFactor *= 2;
    return ++this.#timeouts < MAX_TIMEOUTS[node] + nodeCount - 1;
  }

  /** Counts a refusal by a rate limit, and gives the pause: the one that the node asked for, or a growing one. */
  afterLimit(askedMs?: number): number | undefined {
    const pauseMs = askedMs ?? Math.min(FIRST_LIMIT_PAUSE_MS * 1.5 ** this.#limits, MAX_PAUSE_MS);
    this.#limits++;
    this.#limitedSince ??= performance.now();
    const totalMs = performance.now() + pauseMs - this.#limitedSince;
    return totalMs <= LIMIT_PATIENCE_MS[this.#options.stamina ?? "call"] ? pauseMs : undefined;
  }

  /** Pauses after an error that is worth another try, and throws any other. */
  async wait(error: unknown): Promise<void> {
    const { isPassing = (each): boolean => each instanceof NodeError, signal, onPause } = this.#options;
    if (!(error instanceof Error) || !isPassing(error)) throw error;
    const pauseMs = this.#pauseAfter(error);
    if (pauseMs === undefined) throw giveUp(error);
    onPause?.(error, pauseMs);
    await pause(pauseMs, signal);
  }

  #pauseAfter(error: Error): number | undefined {
    const { stamina = "call" } = this.#options;
    const mayOutwait = stamina === "service" || (stamina === "job" && this.#hasProgressed);
    this.#hasProgressed = false;
    if (stamina !== "call" && error instanceof NodeError && error.code === "RateLimited") {
      return this.afterLimit(MAX_PAUSE_MS);
    }
    return givenUp.has(error) && !mayOutwait ? undefined : this.afterFailure();
  }

  get #pauseMs(): number {
    return Math.min(FIRST_PAUSE_MS * 2 ** (this.#failures - 1), MAX_PAUSE_MS);
  }
}

/** Marks an error as having had all its tries. */
export function giveUp<Failure extends Error>(error: Failure): Failure {
  givenUp.add(error);
  return error;
}

/** Runs `attempt` until it succeeds or the policy gives up. A stop ends it with the signal's reason. */
export async function retry<T>(attempt: (patience: Patience) => Promise<T>, options: RetryOptions = {}): Promise<T> {
  for (const patience = new Patience(options); ; ) {
    options.signal?.throwIfAborted();
    try {
      return await attempt(patience);
    } catch (error) {
      await patience.wait(error);
    }
  }
}

/** Asks again for what one node has just shown, since another behind the same URL may be a moment behind. */
export function despiteLag<T>(what: string, ask: () => Promise<T | undefined>): Promise<T> {
  return retry(async () => (await ask()) ?? Promise.reject(blockUnavailable(what)));
}

/** A sleep that a signal ends early, without an error. */
export function pause(milliseconds: number, signal?: AbortSignal): Promise<void> {
  return sleep(milliseconds, undefined, { signal }).catch(() => {});
}
