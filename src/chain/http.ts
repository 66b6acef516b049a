import { once } from "node:events";
import { type IncomingHttpHeaders, type IncomingMessage, request as plainRequest } from "node:http";
import { request as secureRequest } from "node:https";
import { pipeline, type Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { version } from "../generated/version.ts";
import { NoReply } from "./no-reply.ts";

export interface HttpReply {
  status: number;
  headers: IncomingHttpHeaders;
  text: string;
}

/**
 * Posts a body and reads the whole reply, or throws `NoReply`. It follows no redirect. `fetch` would do, but loading it
 * would slow every command's start-up.
 * @param maxBytes Of the reply, after it is decompressed.
 */
export async function post(
  url: URL,
  headers: Record<string, string>,
  body: string,
  timeoutMs: number,
  maxBytes: number = 256 * 1024 * 1024,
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
  const timer = setTimeout(() => request.destroy(NoReply.after(timeoutMs)), timeoutMs);
  try {
    const [response] = (await once(request.end(body), "response")) as [IncomingMessage];
    const isZipped = response.headers["content-encoding"] === "gzip";
    const text = await readBounded(isZipped ? pipeline(response, createGunzip(), () => {}) : response, maxBytes);
    if (failure !== undefined) throw failure;
    return { status: response.statusCode ?? 0, headers: response.headers, text };
  } catch (error) {
    request.destroy();
    throw NoReply.from(error instanceof NoReply ? error : (failure ?? error));
  } finally {
    clearTimeout(timer);
  }
}

async function readBounded(stream: Readable, maxBytes: number): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > maxBytes) throw new NoReply("tooLarge", "its reply is too large");
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}
