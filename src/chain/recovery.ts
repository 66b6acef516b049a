import type { NodeError } from "../errors.ts";
import { type Call, type CallQueue, isSubmission } from "./call-queue.ts";
import type { Endpoint } from "./endpoint.ts";
import type { Failover } from "./failover.ts";
import { failureError, rateLimited, tooMuchAsked } from "./node-failure.ts";
import type { Failure, Limited } from "./reply.ts";
import { giveUp, pause } from "./retry.ts";
import type { RpcError } from "./rpc-error.ts";

/** A gateway may refuse batches by failing, or count each of their calls against its limit, and never say so. */
const FAILURES_BEFORE_SPLIT = 2;
const LIMITS_BEFORE_SPLIT = 4;
const MAX_SPLITS = 3;
const SPLIT_AFTER_TIMEOUT = 4;
const NOTICE_AFTER_MS = 3000;

/** Deals with calls that brought no answer: each goes back in the queue, or ends in an error, as its patience decides. */
export class Recovery {
  readonly #queue: CallQueue;
  readonly #nodes: Failover;
  readonly #notify: (message: string) => void;

  constructor(queue: CallQueue, nodes: Failover, notify: (message: string) => void) {
    this.#queue = queue;
    this.#nodes = nodes;
    this.#notify = notify;
  }

  async afterFailure(endpoint: Endpoint, calls: Call[], failure: Failure): Promise<void> {
    const { kind } = failure;
    const errorOf = (call: Call): NodeError => failureError(endpoint, call.method, failure);
    if ((kind === "timeout" || kind === "tooLarge") && calls[0]?.group?.canAskLess) {
      for (const call of calls) call.reject(tooMuchAsked(endpoint, failure));
    } else if (kind === "timeout") this.#afterTimeout(endpoint, calls, errorOf);
    else if ((kind === "rejected" || kind === "tooLarge") && calls.length > 1) this.afterRefusedBatch(calls, calls);
    else if (kind === "rejected" && calls[0]?.isOptional) calls[0].reject(errorOf(calls[0]));
    else await this.#tryLater(endpoint, kind === "broken" ? withoutUnserved(calls) : calls, errorOf, 1);
  }

  /** A gateway may refuse a whole batch for one method that it does not serve, so the optional calls leave it first. */
  afterRefusedBatch(batch: Call[], unanswered: Call[]): void {
    const optional = unanswered.filter((call) => call.isOptional);
    for (const call of optional) call.travelsAlone = true;
    if (optional.length === 0) this.#queue.shrinkBelow(batch);
    this.#queue.putBack([...unanswered.filter((call) => !call.isOptional), ...optional]);
  }

  /** One such error is more often a moment's lag than a fault, so the fallback is asked only after the second. */
  afterErrors(endpoint: Endpoint, errors: Map<Call, RpcError>): Promise<void> {
    return this.#tryLater(endpoint, [...errors.keys()], (call) => errors.get(call) as RpcError, 2);
  }

  /** @param served How many calls of the same request the limit let through. */
  afterLimit(endpoint: Endpoint, calls: Call[], { reason, retryAfterMs }: Limited, served: number = 0): void {
    if (served > 0) for (const { patience } of calls) patience.progressed();
    const pauses = calls.map(({ patience }) => patience.afterLimit(retryAfterMs) ?? Number.POSITIVE_INFINITY);
    const pauseMs = Math.max(...pauses);
    const isLasting = calls.some(({ patience }) => patience.limits >= LIMITS_BEFORE_SPLIT);
    if (isLasting || pauseMs === Number.POSITIVE_INFINITY) this.#nodes.switchFrom(endpoint);

    if (pauseMs === Number.POSITIVE_INFINITY) {
      const hasAskedAll = calls.some(({ patience }) => patience.limits >= this.#nodes.count);
      if (hasAskedAll) {
        for (const call of calls) call.reject(giveUp(rateLimited(endpoint, reason)));
        return;
      }
    } else {
      if (pauseMs > NOTICE_AFTER_MS) this.#notify(`${endpoint.origin} is limiting requests (${reason}). Waiting.`);
      endpoint.slowDown(pauseMs);
      if (isLasting) this.#queue.shrinkBelow(calls);
    }
    this.#queue.putBack(calls);
  }

  #afterTimeout(endpoint: Endpoint, calls: Call[], errorOf: (call: Call) => NodeError): void {
    this.#nodes.switchFrom(endpoint);
    const { answeredAt } = endpoint;
    const node = answeredAt === undefined ? "silent" : "busy";
    const again = calls.filter((call) => !isSubmission(call) && call.patience.afterTimeout(node, this.#nodes.count));
    const ended = calls.filter((call) => !again.includes(call));

    // A node that has been silent through all of a call's tries has hung, and those in the queue would only wait too.
    const hasHung = ended.some((call) => !isSubmission(call) && (answeredAt ?? 0) <= (call.firstSentAt ?? 0));
    if (hasHung) ended.push(...this.#queue.takeAll());
    for (const call of ended) call.reject(giveUp(errorOf(call)));
    if (again.length === 0) return;

    this.#notify(`${endpoint.origin} is slow to answer. Waiting.`);
    if (node === "busy") this.#queue.shrinkBelow(again, Math.ceil(again.length / SPLIT_AFTER_TIMEOUT));
    for (const call of again) call.travelsAlone ||= call.patience.timeoutFactor > 2;
    this.#queue.putBack(again);
  }

  /** A submission is not repeated here: its sender must know that the first attempt may have arrived. */
  async #tryLater(
    endpoint: Endpoint,
    calls: Call[],
    errorOf: (call: Call) => NodeError,
    failuresBeforeSwitch: number,
  ): Promise<void> {
    const again: Call[] = [];
    let pauseMs = 0;
    for (const call of calls) {
      const own = call.patience.afterFailure();
      if (own === undefined || isSubmission(call)) call.reject(giveUp(errorOf(call)));
      else again.push(call);
      pauseMs = Math.max(pauseMs, own ?? 0);
    }
    const failures = Math.max(...calls.map((call) => call.patience.failures));
    if (failures >= failuresBeforeSwitch) this.#nodes.switchFrom(endpoint);
    const [first] = again;
    if (first === undefined) return;

    const error = errorOf(first);
    if (again.length > 1 && failures >= FAILURES_BEFORE_SPLIT && error.code !== "BlockUnavailable") {
      this.#queue.shrinkBelow(again);
      // More requests mean more chances for a bad connection to drop one, so each starts with all its attempts.
      for (const call of again) if (call.splits++ < MAX_SPLITS) call.patience.progressed();
    }
    if (performance.now() - (first.firstSentAt ?? 0) > NOTICE_AFTER_MS) this.#notify(`${error.message} Trying again.`);
    await pause(pauseMs);
    this.#queue.putBack(again);
  }
}

/** A gateway may answer what it does not serve with a null or a server error. Such a call gets one more try, alone. */
function withoutUnserved(calls: Call[]): Call[] {
  return calls.filter((call) => {
    if (!call.isOptional || call.method.startsWith("eth_")) return true;
    const hasBeenAlone = call.travelsAlone;
    if (hasBeenAlone) call.resolve(undefined);
    call.travelsAlone = true;
    return !hasBeenAlone;
  });
}
