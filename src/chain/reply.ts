import { STATUS_CODES } from "node:http";
import type { Silence } from "../http/no-reply.ts";
import type { HttpReply } from "./http.ts";
import { soundsLikeLimit } from "./rpc-error.ts";

export const MAX_REPLY_BYTES: number = 256 * 1024 * 1024;
const MAX_REASON_LENGTH = 200;

/** What came of one request. A `reason` holds the server's own words, if it gave any. */
export type Reply = { kind: "answered"; body: unknown } | Limited | Failure;

export interface Limited {
  kind: "limited";
  reason: string;
  retryAfterMs?: number;
}

/** `rejected`: the server will not take this request as it stands. `broken`: it tried to answer, and failed. */
export type Failure =
  { kind: "rejected"; status: number; reason: string } | { kind: Silence | "broken"; reason: string };

/** Servers disagree on which status goes with which fault, so what the body says comes first. */
export function toReply({ status, headers, text }: HttpReply, redact: (text: string) => string): Reply {
  const body = parseJson(text);
  if (body !== undefined && status !== 429 && (status < 300 || [body].flat().some(isCallError))) {
    return { kind: "answered", body };
  }

  const words = redact(wordsOf(text, body)).slice(0, MAX_REASON_LENGTH);
  const title = status < 300 ? "its reply is not JSON" : `HTTP ${status} ${STATUS_CODES[status] ?? ""}`.trim();
  const reason = words === "" || title.endsWith(words) ? title : `${title}: ${words}`;
  if (status === 429 || (status === 503 && "retry-after" in headers) || soundsLikeLimit(words)) {
    return { kind: "limited", reason, retryAfterMs: retryAfterMs(headers["retry-after"]) };
  }
  if (status === 408 || status === 504 || status === 524) return { kind: "timeout", reason };
  return status < 300 || status >= 500 ? { kind: "broken", reason } : { kind: "rejected", status, reason };
}

function isCallError(answer: unknown): boolean {
  const { id, error } = Object(answer);
  return typeof id === "number" && typeof error?.message === "string";
}

/** The message in a JSON error, the title of a page, or the text itself. */
function wordsOf(text: string, body: unknown): string {
  const { error, message } = Object([body].flat()[0]);
  const start = text.slice(0, 10_000);
  const title = /<title>([^<]*)/i.exec(start)?.[1];
  const words = [error?.message, error, message, title].find((each) => typeof each === "string");
  return (words ?? start.replace(/<[^<>]*>/g, " ")).replace(/\s+/g, " ").trim();
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** `Retry-After` holds either seconds or a date. */
function retryAfterMs(header: string = ""): number | undefined {
  const milliseconds = /^\d+(\.\d+)?$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return Number.isNaN(milliseconds) ? undefined : Math.max(0, milliseconds);
}
