import { setImmediate as nextTick, setTimeout as sleep } from "node:timers/promises";
import { NodeError, RefusedError } from "../errors.ts";
import { isResultOf, judgeReply } from "./answers.ts";
import { type Call, CallQueue, type Group, isSubmission, RETRY_BATCHES_AFTER_MS } from "./call-queue.ts";
import { Endpoint, type Reply } from "./endpoint.ts";

const MAX_IN_FLIGHT = 4;
const MAX_FAILURES = 5;
const FIRST_BACKOFF_MS = 200;
const RATE_LIMIT_PATIENCE_MS = 180_000;

/** A gateway may refuse batches by failing, or count each of their calls against its limit, and never say so. */
const FAILURES_BEFORE_SPLIT = 2;
const LIMITS_BEFORE_SPLIT = 5;
const MAX_SPLITS = 2;
const MAX_GROUP_ATTEMPTS = 3;

export interface TransportOptions {
  /** How long to wait for one reply. The default is 20 seconds. */
  requestTimeoutMs?: number;
  /** The most HTTP requests a second. The default is just under 1 on the public nodes, and no limit elsewhere. */
  requestsPerSecond?: number;
  /** Told of each wait or switch that a person would wonder about. */
  onNotice?: (message: string) => void;
  /**
   * Told when a call is made with none outstanding, and when the last one ends.
   * @internal
   */
  onWaiting?: (isWaiting: boolean) => void;
}

/**
 * JSON-RPC over HTTP for nodes that limit, drop and lag. Calls made together travel as one batch. Every call ends, in a
 * result or an error, within a bounded time. An error that the node means, such as a revert, is never retried.
 */
export class Transport {
  readonly #endpoints: Endpoint[];
  readonly #timeoutMs: number;
  readonly notify: (message: string) => void;
  readonly #onWaiting: TransportOptions["onWaiting"];
  readonly #chainIds = new Map<Endpoint, unknown>();
  #current: Endpoint;
  readonly #queue = new CallQueue();
  #inFlight = 0;
  #outstanding = 0;
  #pumping = false;
  #nextId = 1;
  #group: Group | undefined;
  #partedAt = Number.NEGATIVE_INFINITY;

  /** @param rpcUrls The node to use, then any others on the same chain to turn to when it fails. */
  constructor(rpcUrls: readonly [string, ...string[]], options: TransportOptions = {}) {
    const [first, ...others] = rpcUrls;
    this.#current = new Endpoint(first, options.requestsPerSecond);
    this.#endpoints = [this.#current, ...others.map((url) => new Endpoint(url, options.requestsPerSecond))];
    this.#timeoutMs = options.requestTimeoutMs ?? 20_000;
    this.notify = options.onNotice ?? (() => {});
    this.#onWaiting = options.onWaiting;
  }

  get endpoint(): Endpoint {
    return this.#current;
  }

  request(method: string, params: readonly unknown[] = []): Promise<unknown> {
    if (this.#outstanding++ === 0) this.#onWaiting?.(true);
    return new Promise((resolve, reject) => {
      const id = this.#nextId++;
      const json = JSON.stringify({ jsonrpc: "2.0", id, method, params });
      const group = this.#group;
      const fail = (error: unknown): void => {
        if (group !== undefined) group.hasFailed = true;
        reject(error);
      };
      const counts = { failures: 0, limits: 0, splits: 0, waitedMs: 0 };
      this.#queue.add({ id, method, json, group, ...counts, resolve, reject: fail });
      void this.#pump();
    }).finally(() => {
      if (--this.#outstanding === 0) this.#onWaiting?.(false);
    });
  }

  /**
   * The calls that `ask` makes before it first waits get their results in one reply, and so from one node behind a load
   * balancer. It is run again if they do not. Only a gateway that takes no batches gets them one by one.
   */
  async together<T>(ask: () => Promise<T>): Promise<T> {
    for (let attempt = 1; performance.now() - this.#partedAt > RETRY_BATCHES_AFTER_MS; attempt++) {
      const group: Group = { mayPart: false, hasFailed: false, batches: new Set() };
      let answer: Promise<T>;
      try {
        this.#group = group;
        answer = ask();
      } finally {
        this.#group = undefined;
      }
      const result = await answer;
      if (group.batches.size <= 1 || group.hasFailed) return result;
      if (attempt < MAX_GROUP_ATTEMPTS) continue;
      this.#partedAt = performance.now();
      return result;
    }
    return ask();
  }

  async #pump(): Promise<void> {
    if (this.#pumping) return;
    this.#pumping = true;
    await nextTick();
    while (!this.#queue.isEmpty && this.#inFlight < MAX_IN_FLIGHT) {
      const endpoint = this.#current;
      await endpoint.takeTurn();
      const batch = this.#queue.takeBatch();
      this.#inFlight++;
      void this.#exchange(endpoint, batch)
        .catch((error: unknown) => rejectAll(batch, error))
        .finally(() => {
          this.#inFlight--;
          void this.#pump();
        });
    }
    this.#pumping = false;
  }

  async #exchange(endpoint: Endpoint, batch: Call[]): Promise<void> {
    const body = batch.length === 1 ? (batch[0] as Call).json : `[${batch.map((call) => call.json).join(",")}]`;
    const sentAt = performance.now();
    const reply = (await this.#checkChain(endpoint)) ?? (await endpoint.post(body, this.#timeoutMs));
    for (const call of batch) call.waitedMs += performance.now() - sentAt;

    if (reply.kind === "limited") return this.#waitOutLimit(endpoint, batch, reply.retryAfterMs);
    if (reply.kind === "answered") return this.#deliver(endpoint, batch, reply.body);
    if (reply.kind === "failed" || batch.length === 1) return this.#retry(endpoint, batch, reply.reason);
    this.#queue.shrinkBelow(batch);
    this.#queue.putBack(batch);
  }

  async #deliver(endpoint: Endpoint, batch: Call[], body: unknown): Promise<void> {
    const again = { limited: [] as Call[], passedOver: [] as Call[], malformed: [] as Call[], early: [] as Call[] };
    for (const [call, verdict] of judgeReply(batch, body, (text) => endpoint.redact(text))) {
      if (verdict.kind === "result") {
        if (call.method === "eth_chainId") this.#chainIds.set(endpoint, verdict.result);
        call.group?.batches.add(batch);
        call.resolve(verdict.result);
      } else if (verdict.kind !== "error") again[verdict.kind].push(call);
      else if (verdict.error.isMissingBlock && ++call.failures < MAX_FAILURES) again.early.push(call);
      else call.reject(verdict.error);
    }

    const { limited, passedOver, malformed, early } = again;
    if (passedOver.length > 0) this.#queue.shrinkBelow(batch);
    this.#queue.putBack(passedOver);
    if (limited.length > 0) this.#waitOutLimit(endpoint, limited, 1000);
    if (early.length > 0) await this.#requeueLater(early);
    if (malformed.length > 0) await this.#retry(endpoint, malformed, "its reply is malformed");
  }

  /** Before a second node serves anything, it must name the same chain as the first. */
  async #checkChain(endpoint: Endpoint): Promise<Reply | undefined> {
    const [expected] = this.#chainIds.values();
    if (expected === undefined || this.#chainIds.has(endpoint)) return undefined;

    const reply = await endpoint.post('{"jsonrpc":"2.0","id":0,"method":"eth_chainId","params":[]}', this.#timeoutMs);
    if (reply.kind === "limited") return reply;
    const actual = reply.kind === "answered" ? Object(reply.body).result : undefined;
    if (!isResultOf("eth_chainId", actual)) {
      return { kind: "failed", reason: "reason" in reply ? reply.reason : "it names no chain" };
    }
    if (Number(actual) !== Number(expected)) {
      this.#switchFrom(endpoint);
      throw new RefusedError(`${endpoint.origin} serves chain ${Number(actual)}, not chain ${Number(expected)}.`, {
        code: "WrongNetwork",
        hint: "Give a fallback URL on the same chain.",
      });
    }
    this.#chainIds.set(endpoint, actual);
    await endpoint.takeTurn();
    return undefined;
  }

  #waitOutLimit(endpoint: Endpoint, calls: Call[], retryAfterMs: number): void {
    const tooLong = calls.some((call) => ageOf(call) + retryAfterMs > RATE_LIMIT_PATIENCE_MS);
    if (tooLong) {
      this.#switchFrom(endpoint);
      if (this.#current === endpoint || calls.some((call) => ++call.failures >= this.#endpoints.length)) {
        const hint = "Wait a while, run fewer programs against it, or use your own node.";
        rejectAll(calls, new NodeError(`${endpoint.origin} keeps limiting requests.`, { code: "RateLimited", hint }));
        return;
      }
    } else {
      if (retryAfterMs > 3000)
        this.notify(`${endpoint.origin} asks for a pause of ${Math.ceil(retryAfterMs / 1000)} s.`);
      endpoint.slowDown(retryAfterMs);
      for (const call of calls) call.limits++;
      if (calls.some((call) => call.limits >= LIMITS_BEFORE_SPLIT)) this.#queue.shrinkBelow(calls);
    }
    this.#queue.putBack(calls);
  }

  /** A submission is not repeated here: its sender must know that the first attempt may have arrived. */
  async #retry(endpoint: Endpoint, calls: Call[], reason: string): Promise<void> {
    this.#switchFrom(endpoint);
    const patienceMs = 2 * this.#timeoutMs * this.#endpoints.length;
    const again: Call[] = [];
    for (const call of calls) {
      if (++call.failures < MAX_FAILURES && call.waitedMs < patienceMs && !isSubmission(call)) again.push(call);
      else call.reject(unreachable(endpoint, reason));
    }
    if (again.length > 1 && again.some((call) => call.failures >= FAILURES_BEFORE_SPLIT)) {
      this.#queue.shrinkBelow(again);
      // More requests mean more chances for a bad connection to drop one, so each starts with all its attempts.
      for (const call of again) if (call.splits++ < MAX_SPLITS) call.failures = 0;
    }
    if (again.some((call) => ageOf(call) > 5000)) this.notify(`${endpoint.origin} failed (${reason}). Trying again.`);
    if (again.length > 0) await this.#requeueLater(again);
  }

  async #requeueLater(calls: Call[]): Promise<void> {
    await sleep(FIRST_BACKOFF_MS * 2 ** (Math.max(...calls.map((call) => call.failures)) - 1));
    this.#queue.putBack(calls);
  }

  #switchFrom(endpoint: Endpoint): void {
    if (endpoint !== this.#current || this.#endpoints.length === 1) return;
    this.#current = this.#endpoints[(this.#endpoints.indexOf(endpoint) + 1) % this.#endpoints.length] as Endpoint;
    this.notify(`Switching from ${endpoint.origin} to ${this.#current.origin}.`);
  }
}

function ageOf(call: Call): number {
  return performance.now() - (call.firstSentAt ?? 0);
}

function rejectAll(calls: Call[], error: unknown): void {
  for (const call of calls) call.reject(error);
}

function unreachable(endpoint: Endpoint, reason: string): NodeError {
  return new NodeError(`The node at ${endpoint.origin} did not answer: ${reason}.`, {
    hint: endpoint.isLoopback
      ? "Start a local chain with `surety devnet`, or choose another with --network or --rpc-url."
      : "Check the URL and your connection, or use another node.",
  });
}
