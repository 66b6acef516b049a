import { once } from "node:events";
import { type IncomingHttpHeaders, type IncomingMessage, request as plainRequest } from "node:http";
import { request as secureRequest } from "node:https";
import { pipeline, type Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { version } from "../generated/version.ts";

/** After it is decompressed. */
const MAX_REPLY_BYTES = 256 * 1024 * 1024;

const FAILURES: Readonly<Record<string, string>> = {
  ECONNREFUSED: "connection refused",
  ECONNRESET: "connection dropped",
  EPIPE: "connection dropped",
  ENOTFOUND: "unknown host",
  EAI_AGAIN: "unknown host",
};

export interface HttpReply {
  status: number;
  headers: IncomingHttpHeaders;
  text: string;
}

/**
 * Posts a body and reads the whole reply, within the time. It follows no redirect, and an error's message is a reason fit
 * to show. `fetch` would do, but loading it would slow every command's start-up.
 */
export async function post(
  url: URL,
  headers: Record<string, string>,
  body: string,
  timeoutMs: number,
): Promise<HttpReply> {
  const request = (url.protocol === "https:" ? secureRequest : plainRequest)(url, {
    method: "POST",
    headers: { "user-agent": `surety/${version}`, "accept-encoding": "gzip", ...headers },
  });
  let failure: Error | undefined;
  // An error that comes after the reply has begun is told to the request, and breaks the reply too.
  request.on("error", (error) => {
    failure ??= error;
  });
  const timer = setTimeout(() => request.destroy(new Error(`no reply in ${timeoutMs / 1000} s`)), timeoutMs);
  try {
    const [response] = (await once(request.end(body), "response")) as [IncomingMessage];
    const isZipped = response.headers["content-encoding"] === "gzip";
    const text = await readBounded(isZipped ? pipeline(response, createGunzip(), () => {}) : response);
    if (failure !== undefined) throw failure;
    return { status: response.statusCode ?? 0, headers: response.headers, text };
  } catch (error) {
    request.destroy();
    const { code = "", message } = (failure ?? error) as NodeJS.ErrnoException;
    throw new Error(FAILURES[code] ?? (message || code));
  } finally {
    clearTimeout(timer);
  }
}

async function readBounded(stream: Readable): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > MAX_REPLY_BYTES) throw new Error("its reply is too large");
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}
