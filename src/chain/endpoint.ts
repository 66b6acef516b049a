import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../errors.ts";
import { post } from "./http.ts";

const PUBLIC_INTERVAL_MS = 1100;
const MAX_INTERVAL_MS = 5000;
const SHORT_TEXT = 6;

/** What came of one HTTP request. */
export type Reply =
  | { kind: "answered"; body: unknown }
  | { kind: "limited"; retryAfterMs: number }
  /** The server will not take this request as it stands. */
  | { kind: "rejected"; reason: string }
  | { kind: "failed"; reason: string };

/** One node's URL, and the pace at which it may be asked. */
export class Endpoint {
  /** The URL without its user, password, path and query, any of which may be a credential. */
  readonly origin: string;
  readonly isLoopback: boolean;
  readonly #url: URL;
  readonly #headers: Record<string, string> = { "content-type": "application/json" };
  readonly #secrets: RegExp | undefined;
  readonly #minIntervalMs: number;
  #intervalMs: number;
  #nextAt = 0;

  constructor(rpcUrl: string, requestsPerSecond?: number) {
    const url = parseRpcUrl(rpcUrl);
    const secrets = secretsOf(url);
    if (url.username !== "" || url.password !== "") {
      const token = Buffer.from([url.username, url.password].map(decodeLeniently).join(":")).toString("base64");
      this.#headers.authorization = `Basic ${token}`;
      secrets.push(token);
      url.username = "";
      url.password = "";
    }
    this.#secrets = patternOf(secrets);
    this.#url = url;
    this.origin = url.origin;
    this.isLoopback = /^(localhost|127(\.\d+){3}|\[::1\])$/.test(url.hostname);

    if (requestsPerSecond !== undefined && !(requestsPerSecond > 0)) {
      throw new InputError(`The pace cannot be ${requestsPerSecond} requests a second.`, {
        hint: "Give a number above 0.",
      });
    }
    const usualIntervalMs = url.hostname.endsWith(".opentensor.ai") ? PUBLIC_INTERVAL_MS : 0;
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

  async post(body: string, timeoutMs: number): Promise<Reply> {
    try {
      const { status, headers, text } = await post(this.#url, this.#headers, body, timeoutMs);
      const parsed = parseJson(text);
      if (status === 429) return { kind: "limited", retryAfterMs: retryAfterMs(headers["retry-after"]) };
      if (status >= 300 && ![parsed].flat().some(isCallError)) {
        return { kind: status >= 500 || status === 408 ? "failed" : "rejected", reason: `HTTP ${status}` };
      }
      if (parsed === undefined) return { kind: "failed", reason: "its reply is not JSON" };

      this.#intervalMs = Math.max(this.#minIntervalMs, this.#intervalMs * 0.95 - 1);
      return { kind: "answered", body: parsed };
    } catch (error) {
      return { kind: "failed", reason: this.redact((error as Error).message) };
    }
  }

  /** Removes this URL's credentials from text that the server wrote. */
  redact(text: string): string {
    return this.#secrets === undefined ? text : text.replace(this.#secrets, "…");
  }
}

/** A Subtensor node serves HTTP and WebSocket on one port, so a WebSocket URL is taken to mean the same node. */
function parseRpcUrl(text: string): URL {
  const asHttp = text.trim().replace(/^ws(s?):/i, "http$1:");
  if (!/^https?:\/\//i.test(asHttp) || !URL.canParse(asHttp)) {
    throw new InputError("The RPC URL is not a valid URL.", {
      code: "BadUrl",
      hint: "It must start with http://, https://, ws:// or wss://.",
    });
  }
  return new URL(asHttp);
}

/** The parts of a URL that may be a credential, both as they travel and decoded. */
function secretsOf({ username, password, pathname, search, searchParams }: URL): string[] {
  const parts = [...`${pathname}${search}`.split(/[/?&=]/), ...searchParams.values()];
  const secrets = [username, password, ...parts.filter((part) => part.length >= SHORT_TEXT)];
  return [...secrets, ...secrets.map(decodeLeniently)].filter((secret) => secret !== "");
}

/** The longest goes first, so that none is left half shown. A short one counts only as a word of its own. */
function patternOf(secrets: string[]): RegExp | undefined {
  const patterns = secrets
    .toSorted((a, b) => b.length - a.length)
    .map((secret) => {
      const literal = secret.replace(/[^\w]/g, "\\$&");
      return secret.length < SHORT_TEXT ? `(?<!\\w)${literal}(?!\\w)` : literal;
    });
  return patterns.length === 0 ? undefined : new RegExp(patterns.join("|"), "g");
}

/** Some gateways put an ordinary JSON-RPC error, even a revert, under an HTTP error status. */
function isCallError(answer: unknown): boolean {
  const { id, error } = (answer ?? {}) as { id?: unknown; error?: { data?: unknown; message?: unknown } };
  return typeof id === "number" && (error?.data !== undefined || /revert/i.test(JSON.stringify(error?.message ?? "")));
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function decodeLeniently(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** `Retry-After` holds either seconds or a date. */
function retryAfterMs(header: string = ""): number {
  const milliseconds = /^\d+(\.\d+)?$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return Number.isNaN(milliseconds) ? 1000 : Math.max(0, milliseconds);
}
