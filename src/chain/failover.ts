import { RefusedError } from "../errors.ts";
import { formatDuration } from "../input/duration.ts";
import { judgeReply } from "./answers.ts";
import { Endpoint } from "./endpoint.ts";
import type { Failure, Limited } from "./reply.ts";

/** Blocks come every 12 seconds. A node that is this far behind has stopped following the chain. */
export const MAX_LAG_SECONDS = 300;

const COMPARE_EVERY_MS = 60_000;

type Question = [method: string, ...params: unknown[]];

/** The nodes of one chain, and which of them is asked. */
export class Failover {
  readonly #endpoints: Endpoint[];
  readonly #timeoutMs: number;
  readonly #notify: (message: string) => void;
  readonly #chainIds = new Map<Endpoint, number>();
  #current: Endpoint;
  /** Whether the current node has shown, since the switch to it, that it is on the chain and keeps up with it. */
  #isAdmitted = true;
  /** The time of the head that a node last showed. */
  #headTime = 0;
  #comparedAt = Number.NEGATIVE_INFINITY;
  #comparison: Promise<void> | undefined;

  constructor(
    [first, ...others]: readonly [string, ...string[]],
    options: { requestsPerSecond?: number; timeoutMs: number; notify(message: string): void },
  ) {
    this.#current = new Endpoint(first, options.requestsPerSecond);
    this.#endpoints = [this.#current, ...others.map((url) => new Endpoint(url, options.requestsPerSecond))];
    this.#timeoutMs = options.timeoutMs;
    this.#notify = options.notify;
  }

  get current(): Endpoint {
    return this.#current;
  }

  get count(): number {
    return this.#endpoints.length;
  }

  switchFrom(endpoint: Endpoint): void {
    if (endpoint !== this.#current || this.count === 1) return;
    this.#current = this.#after(endpoint);
    this.#isAdmitted = false;
    this.#notify(`Switching from ${endpoint.origin} to ${this.#current.origin}.`);
  }

  /** Learns the chain and its head from answers that were wanted anyway. */
  observe(endpoint: Endpoint, method: string, [tag]: readonly unknown[], result: unknown): void {
    if (method === "eth_chainId") this.#chainIds.set(endpoint, Number(result));
    if (method === "eth_getBlockByNumber" && tag === "latest") this.#headTime = timeOf(result);
  }

  /** Why a node that was just turned to may not be asked, if it may not. The caller has taken a turn, and keeps one. */
  async admit(endpoint: Endpoint): Promise<Failure | Limited | undefined> {
    if (this.#isAdmitted || this.#chainIds.size === 0) return undefined;
    const head = await this.#headOf(endpoint, "latest").catch((error: unknown) => {
      this.switchFrom(endpoint);
      throw error;
    });
    if (typeof head !== "number") return head;

    const lag = Math.min(this.#headTime, Date.now() / 1000) - head;
    if (lag > MAX_LAG_SECONDS) return { kind: "broken", reason: `it is ${formatDuration(Math.floor(lag))} behind` };
    this.#isAdmitted ||= endpoint === this.#current;
    await endpoint.takeTurn();
    return undefined;
  }

  /** Turns to the next node if it has a newer head than this one. If it fails, nothing changes. */
  async leaveIfBehind(tag: string, headTime: number): Promise<void> {
    const endpoint = this.#current;
    const other = this.#after(endpoint);
    if (other !== endpoint && performance.now() - this.#comparedAt > COMPARE_EVERY_MS) {
      this.#comparedAt = performance.now();
      this.#comparison = other.takeTurn().then(async () => {
        const head = await this.#headOf(other, tag);
        if (typeof head !== "number") this.#notify(`${other.origin} cannot stand in: ${head.reason}.`);
        if (typeof head !== "number" || head <= headTime || endpoint !== this.#current) return;
        this.switchFrom(endpoint);
        this.#isAdmitted = true;
        this.#comparedAt = Number.NEGATIVE_INFINITY;
      });
    }
    await this.#comparison;
  }

  /** A node is asked nothing else until it has named the same chain as the first that answered. */
  async #headOf(endpoint: Endpoint, tag: string): Promise<number | Failure | Limited> {
    if (!this.#chainIds.has(endpoint)) {
      const named = await this.#ask(endpoint, "eth_chainId");
      if (named.kind !== "result") return named;
      const [actual, [expected]] = [Number(named.result), this.#chainIds.values()];
      if (actual !== expected) {
        throw new RefusedError(`${endpoint.origin} serves chain ${actual}, not chain ${expected}.`, {
          code: "WrongNetwork",
          hint: "Give a fallback URL on the same chain.",
        });
      }
      this.#chainIds.set(endpoint, actual);
      await endpoint.takeTurn();
    }
    const head = await this.#ask(endpoint, "eth_getBlockByNumber", tag, false);
    return head.kind === "result" ? timeOf(head.result) : head;
  }

  async #ask(
    endpoint: Endpoint,
    ...[method, ...params]: Question
  ): Promise<{ kind: "result"; result: unknown } | Failure | Limited> {
    const call = { jsonrpc: "2.0", id: 0, method, params };
    const reply = await endpoint.post(JSON.stringify(call), this.#timeoutMs);
    if (reply.kind !== "answered") return reply;
    const verdict = judgeReply([call], reply.body, endpoint.redact)[0]?.[1];
    if (verdict?.kind === "result") return verdict;
    if (verdict?.kind !== "error") return { kind: "broken", reason: "its reply is malformed" };
    return { kind: verdict.error.isRateLimit ? "limited" : "broken", reason: verdict.error.rpcMessage.slice(0, 200) };
  }

  #after(endpoint: Endpoint): Endpoint {
    return this.#endpoints[(this.#endpoints.indexOf(endpoint) + 1) % this.count] as Endpoint;
  }
}

function timeOf(block: unknown): number {
  return Number(Object(block).timestamp);
}
