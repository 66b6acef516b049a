// Every HTTP request that Surety makes. `fetch` would do, but loading it would slow every command's start-up.
import { once } from "node:events";
import { type IncomingHttpHeaders, type IncomingMessage, request as plainRequest } from "node:http";
import { request as secureRequest } from "node:https";
import { pipeline, type Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { version } from "../generated/version.ts";
import { NoReply } from "./no-reply.ts";

export interface Request {
  /** With a body it is a POST, and otherwise a GET. */
  body?: string;
  headers?: Record<string, string>;
  /** For the whole exchange. */
  timeoutMs: number;
  signal?: AbortSignal;
}

export interface Response {
  status: number;
  headers: IncomingHttpHeaders;
  /** The body, decompressed. Past `maxBytes` it throws. */
  chunks(maxBytes: number): AsyncIterable<Buffer>;
}

/**
 * Makes one request, and lets `read` take as much of the reply as it wants. A user and password in the URL are sent as
 * basic authentication. It follows no redirect. Any failure, of `read` too, is a `NoReply`.
 */
export async function exchange<T>(
  url: URL,
  options: Request,
  read: (response: Response) => T | Promise<T>,
): Promise<T> {
  const { body, timeoutMs, signal } = options;
  const headers = { "user-agent": `surety/${version}`, "accept-encoding": "gzip", ...options.headers };
  const open = url.protocol === "https:" ? secureRequest : plainRequest;
  const request = open(url, { method: body === undefined ? "GET" : "POST", headers, signal });
  let failure: Error | undefined;
  // An error that comes after the reply has begun is told to the request, and breaks the reply too.
  request.on("error", (error) => {
    failure ??= error;
  });
  const timer = setTimeout(() => request.destroy(NoReply.after(timeoutMs)), timeoutMs);
  let message: IncomingMessage | undefined;
  try {
    const [reply] = (await once(request.end(body), "response")) as [IncomingMessage];
    message = reply;
    const { statusCode: status = 0, headers } = reply;
    const result = await read({ status, headers, chunks: (maxBytes) => chunksOf(reply, maxBytes) });
    if (failure !== undefined) throw failure;
    return result;
  } catch (error) {
    throw NoReply.from(error instanceof NoReply ? error : (failure ?? error));
  } finally {
    clearTimeout(timer);
    if (!message?.readableEnded) request.destroy();
  }
}

/** Undefined unless `exchange` can use it. Node's own errors would repeat the URL, which may hold a credential. */
export function parseHttpUrl(text: string, base?: URL): URL | undefined {
  try {
    const url = new URL(text, base);
    decodeURIComponent(`${url.username}:${url.password}`);
    return /^https?:$/.test(url.protocol) ? url : undefined;
  } catch {
    return undefined;
  }
}

export async function bytesOf(response: Response, maxBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for await (const chunk of response.chunks(maxBytes)) chunks.push(chunk);
  return Buffer.concat(chunks);
}

async function* chunksOf(reply: IncomingMessage, maxBytes: number): AsyncIterable<Buffer> {
  const isZipped = reply.headers["content-encoding"] === "gzip";
  const stream: Readable = isZipped ? pipeline(reply, createGunzip(), () => {}) : reply;
  const tooLarge = (): NoReply => new NoReply("tooLarge", `its reply is larger than ${maxBytes / 2 ** 20} MiB`);
  if (Number(reply.headers["content-length"]) > maxBytes) throw tooLarge();
  let size = 0;
  for await (const chunk of stream as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > maxBytes) throw tooLarge();
    yield chunk;
  }
}
