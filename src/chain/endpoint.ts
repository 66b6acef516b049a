import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../errors.ts";
import { NoReply } from "../http/no-reply.ts";
import { type HttpReply, post } from "./http.ts";
import { MAX_REPLY_BYTES, type Reply, toReply } from "./reply.ts";
import { parseRpcUrl } from "./rpc-url.ts";
import { Sockets } from "./websocket.ts";

const PUBLIC_INTERVAL_MS = 1100;
const MAX_INTERVAL_MS = 5000;
const [PUBLIC_BATCH_CALLS, USUAL_BATCH_CALLS] = [50, 100];

/** What servers that take only WebSocket answer to a POST. */
const WANTS_WEBSOCKET = [400, 404, 405, 426];

interface Carrier {
  post(body: string, timeoutMs: number, maxBytes: number): Promise<HttpReply>;
}

/** One node: how it is reached, and the pace at which it may be asked. */
export class Endpoint {
  /** The URL without anything that may be a credential. */
  readonly origin: string;
  readonly isLoopback: boolean;
  readonly maxBatchCalls: number;
  /** Removes this URL's credentials from text that the server wrote. */
  readonly redact: (text: string) => string;
  /** When it last answered any request. */
  answeredAt: number | undefined;
  /** The one that the URL names comes first, until only the other proves to work. */
  #carriers: [Carrier, Carrier];
  readonly #minIntervalMs: number;
  #intervalMs: number;
  #nextAt = 0;

  constructor(rpcUrl: string, requestsPerSecond?: number) {
    const { url, headers, origin, isWebSocket, redact } = parseRpcUrl(rpcUrl);
    const httpHeaders = { "content-type": "application/json", ...headers };
    const http: Carrier = { post: (...request) => post(url, httpHeaders, ...request) };
    const sockets = new Sockets(url, headers);
    this.#carriers = isWebSocket ? [sockets, http] : [http, sockets];
    this.origin = origin;
    this.redact = redact;
    this.isLoopback = /^(localhost|127(\.\d+){3}|\[::1\])$/.test(url.hostname);

    if (requestsPerSecond !== undefined && !(requestsPerSecond > 0)) {
      throw new InputError(`The pace cannot be ${requestsPerSecond} requests a second.`, {
        hint: "Give a number above 0.",
      });
    }
    const isPublic = url.hostname.endsWith(".opentensor.ai");
    const usualIntervalMs = isPublic ? PUBLIC_INTERVAL_MS : 0;
    this.maxBatchCalls = isPublic ? PUBLIC_BATCH_CALLS : USUAL_BATCH_CALLS;
    this.#minIntervalMs = requestsPerSecond === undefined ? usualIntervalMs : 1000 / requestsPerSecond;
    this.#intervalMs = this.#minIntervalMs;
  }

  /** Waits until this endpoint may be asked again, and takes that turn. */
  async takeTurn(): Promise<void> {
    while (performance.now() < this.#nextAt) await sleep(this.#nextAt - performance.now());
    this.#nextAt = performance.now() + this.#intervalMs;
  }

  /** Holds back every request for a while, and spaces out the ones after that. */
  slowDown(pauseMs: number): void {
    this.#intervalMs = Math.max(this.#minIntervalMs, Math.min(MAX_INTERVAL_MS, this.#intervalMs * 1.5 + 100));
    // The jitter keeps processes that share one limit from returning in step.
    this.#nextAt = Math.max(this.#nextAt, performance.now() + pauseMs + Math.random() * this.#intervalMs);
  }

  async post(body: string, timeoutMs: number, maxBytes: number = MAX_REPLY_BYTES): Promise<Reply> {
    const by = (carrier: Carrier): Promise<Reply> =>
      carrier.post(body, timeoutMs, maxBytes).then(
        (reply) => toReply(reply, this.redact),
        (error: unknown) => {
          const { kind, message } = NoReply.from(error);
          return { kind, reason: this.redact(message) };
        },
      );

    const [usual, other] = this.#carriers;
    let reply = await by(usual);
    if (this.answeredAt === undefined && mayWantTheOther(usual, reply)) {
      const second = await by(other);
      if (second.kind === "answered") [reply, this.#carriers] = [second, [other, usual]];
    }
    if (reply.kind === "answered") {
      this.answeredAt = performance.now();
      this.#intervalMs = Math.max(this.#minIntervalMs, this.#intervalMs * 0.95 - 1);
    }
    return reply;
  }
}

/** A Subtensor node serves HTTP and WebSocket on one port, but what stands in front of it may pass only one. */
function mayWantTheOther(carrier: Carrier, reply: Reply): boolean {
  if (carrier instanceof Sockets) return ["rejected", "dropped", "broken"].includes(reply.kind);
  return reply.kind === "rejected" && WANTS_WEBSOCKET.includes(reply.status);
}
