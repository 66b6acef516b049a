import { setImmediate as nextTick } from "node:timers/promises";
import { judgeReply } from "./answers.ts";
import {
  type Call,
  CallQueue,
  type Group,
  type GroupOptions,
  isSubmission,
  RETRY_BATCHES_AFTER_MS,
} from "./call-queue.ts";
import type { Endpoint } from "./endpoint.ts";
import { Failover } from "./failover.ts";
import { RequestRejected } from "./node-failure.ts";
import { Recovery } from "./recovery.ts";
import { Patience } from "./retry.ts";
import { RpcError } from "./rpc-error.ts";

const MAX_IN_FLIGHT = 4;
const MAX_GROUP_ATTEMPTS = 3;
const MAX_LEARNED_LIMITS = 16;

export interface TransportOptions {
  /** How long to wait for one reply. The default is 20 seconds. A node that is busy is then given longer. */
  requestTimeoutMs?: number;
  /** The most requests a second. The default is just under 1 on the public nodes, and no limit elsewhere. */
  requestsPerSecond?: number;
  /** Told of each wait or switch that a person would wonder about. */
  onNotice?: (message: string) => void;
  /**
   * Told, in place of `onNotice`, of what bears on a result.
   * @internal
   */
  onWarning?: (message: string) => void;
  /**
   * Told when a call is made with none outstanding, and when the last one ends.
   * @internal
   */
  onWaiting?: (isWaiting: boolean) => void;
}

/**
 * JSON-RPC for nodes that limit, drop and lag. Calls made together travel as one batch. Every call ends, in a result or
 * an error, within a bounded time. An error that is about the call itself, such as a revert, is never retried.
 */
export class Transport {
  readonly nodes: Failover;
  readonly notify: (message: string) => void;
  readonly warn: (message: string) => void;
  readonly #timeoutMs: number;
  readonly #onWaiting: TransportOptions["onWaiting"];
  readonly #queue = new CallQueue();
  readonly #recovery: Recovery;
  /** The words of errors that went away when the same call was made later, which is what a rate limit does. */
  readonly #learnedLimits = new Set<string>();
  /** The optional methods that a node has refused, each after its origin. */
  readonly #unserved = new Set<string>();
  #inFlight = 0;
  #outstanding = 0;
  #pumping = false;
  #nextId = 1;
  #group: Group | undefined;
  #partedAt = Number.NEGATIVE_INFINITY;

  /** @param rpcUrls The node to use, then any others on the same chain to turn to when it fails. */
  constructor(rpcUrls: readonly [string, ...string[]], options: TransportOptions = {}) {
    this.#timeoutMs = options.requestTimeoutMs ?? 20_000;
    this.notify = options.onNotice ?? (() => {});
    this.warn = options.onWarning ?? this.notify;
    this.#onWaiting = options.onWaiting;
    this.nodes = new Failover(rpcUrls, { ...options, timeoutMs: this.#timeoutMs, notify: this.notify });
    this.#recovery = new Recovery(this.#queue, this.nodes, this.notify);
  }

  get endpoint(): Endpoint {
    return this.nodes.current;
  }

  request(method: string, params: readonly unknown[] = []): Promise<unknown> {
    return this.#enqueue(method, params, false);
  }

  /** For a method that gateways may not serve. Undefined means only that this node did not say. */
  async requestIfServed(method: string, params: readonly unknown[] = []): Promise<unknown> {
    const key = `${this.endpoint.origin} ${method}`;
    if (this.#unserved.has(key)) return undefined;
    try {
      return await this.#enqueue(method, params, true);
    } catch (error) {
      if (!(error instanceof RpcError || error instanceof RequestRejected)) throw error;
      if (error instanceof RequestRejected || error.isUnknownMethod) this.#unserved.add(key);
      return undefined;
    }
  }

  /**
   * The calls that `ask` makes before it first waits get their results in one reply, and so from one node behind a load
   * balancer. It is run again if they do not. Only a gateway that takes no batches gets them one by one.
   */
  async together<T>(ask: () => Promise<T>, options: GroupOptions = {}): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      const mayPart = performance.now() - this.#partedAt <= RETRY_BATCHES_AFTER_MS;
      const group: Group = { ...options, mayPart, hasFailed: false, batches: new Set() };
      let answer: Promise<T>;
      try {
        this.#group = group;
        answer = ask();
      } finally {
        this.#group = undefined;
      }
      const result = await answer;
      if (mayPart || group.batches.size <= 1 || group.hasFailed) return result;
      if (attempt < MAX_GROUP_ATTEMPTS) continue;
      this.#partedAt = performance.now();
      return result;
    }
  }

  #enqueue(method: string, params: readonly unknown[], isOptional: boolean): Promise<unknown> {
    if (this.#outstanding++ === 0) this.#onWaiting?.(true);
    return new Promise((resolve, reject) => {
      const id = this.#nextId++;
      const group = this.#group;
      this.#queue.add({
        id,
        method,
        params,
        json: JSON.stringify({ jsonrpc: "2.0", id, method, params }),
        group,
        isOptional,
        // So that a refused batch never leaves doubt about whether a transaction was taken.
        travelsAlone: isSubmission({ method }),
        patience: new Patience(),
        splits: 0,
        resolve,
        reject(error) {
          if (group !== undefined) group.hasFailed = true;
          reject(error);
        },
      });
      void this.#pump();
    }).finally(() => {
      if (--this.#outstanding === 0) this.#onWaiting?.(false);
    });
  }

  async #pump(): Promise<void> {
    if (this.#pumping) return;
    this.#pumping = true;
    await nextTick();
    while (!this.#queue.isEmpty && this.#inFlight < MAX_IN_FLIGHT) {
      const { endpoint } = this;
      await endpoint.takeTurn();
      if (endpoint !== this.endpoint || this.#queue.isEmpty) continue;
      const batch = this.#queue.takeBatch(endpoint.maxBatchCalls);
      this.#inFlight++;
      void this.#exchange(endpoint, batch)
        .catch((error: unknown) => {
          for (const call of batch) call.reject(error);
        })
        .finally(() => {
          this.#inFlight--;
          void this.#pump();
        });
    }
    this.#pumping = false;
  }

  async #exchange(endpoint: Endpoint, batch: Call[]): Promise<void> {
    const first = batch[0] as Call;
    const body = batch.length === 1 ? first.json : `[${batch.map((call) => call.json).join(",")}]`;
    const timeoutMs = this.#timeoutMs * Math.max(...batch.map((call) => call.patience.timeoutFactor));
    const reply =
      (await this.nodes.admit(endpoint)) ?? (await endpoint.post(body, timeoutMs, first.group?.maxReplyBytes));

    if (reply.kind === "answered") await this.#deliver(endpoint, batch, reply.body);
    else if (reply.kind === "limited") this.#recovery.afterLimit(endpoint, batch, reply);
    else await this.#recovery.afterFailure(endpoint, batch, reply);
  }

  async #deliver(endpoint: Endpoint, batch: Call[], body: unknown): Promise<void> {
    const unanswered = { passedOver: [] as Call[], malformed: [] as Call[] };
    const [limited, refused] = [new Map<Call, RpcError>(), new Map<Call, RpcError>()];
    let served = 0;
    for (const [call, verdict] of judgeReply(batch, body, endpoint.redact)) {
      if (verdict.kind === "result") {
        served++;
        this.#learnFrom(endpoint, call, verdict.result);
        call.group?.batches.add(batch);
        call.resolve(verdict.result);
      } else if (verdict.kind !== "error") unanswered[verdict.kind].push(call);
      else if (this.#isLimit(call, verdict.error)) limited.set(call, verdict.error);
      else if (isFinal(call, verdict.error)) call.reject(verdict.error);
      else refused.set(call, verdict.error);
    }
    for (const [call, error] of refused) call.refusedWith = error.isMissingBlock ? undefined : wordsOf(error);

    const { passedOver, malformed } = unanswered;
    const [limit] = limited.values();
    if (passedOver.length > 0) this.#recovery.afterRefusedBatch(batch, passedOver);
    if (limit !== undefined) {
      const reason = limit.rpcMessage.slice(0, 200);
      this.#recovery.afterLimit(endpoint, [...limited.keys()], { kind: "limited", reason }, served);
    }
    await Promise.all([
      refused.size > 0 && this.#recovery.afterErrors(endpoint, refused),
      malformed.length > 0 &&
        this.#recovery.afterFailure(endpoint, malformed, { kind: "broken", reason: "its reply is empty or malformed" }),
    ]);
  }

  #learnFrom(endpoint: Endpoint, { method, params, refusedWith }: Call, result: unknown): void {
    this.nodes.observe(endpoint, method, params, result);
    if (refusedWith !== undefined && this.#learnedLimits.size < MAX_LEARNED_LIMITS)
      this.#learnedLimits.add(refusedWith);
  }

  /** A limit that is only inferred does not prove that a transaction was turned away. */
  #isLimit(call: Call, error: RpcError): boolean {
    return (
      error.isRateLimit || (!isFinal(call, error) && (error.mayBeLimit || this.#learnedLimits.has(wordsOf(error))))
    );
  }
}

/** Whether the caller must hear of this error now. Nodes word a range that is too wide in any number of ways. */
function isFinal(call: Call, error: RpcError): boolean {
  if (isSubmission(call) || call.isOptional || call.method === "eth_getLogs") return true;
  return error.isAboutTheCall && !error.isMissingBlock;
}

function wordsOf({ rpcCode, rpcMessage }: RpcError): string {
  return `${rpcCode} ${rpcMessage.slice(0, 200).replace(/\d+/g, "")}`;
}
