import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import type { WebSocket } from "ws";
import { InputError } from "../errors.ts";
import { type Dispatcher, errorResponse, refuse } from "./dispatcher.ts";
import type { Connection } from "./method.ts";
import type { RateLimiter } from "./rate-limiter.ts";
import { INVALID_REQUEST, REQUEST_TOO_BIG, RpcError, TOO_MANY_REQUESTS } from "./rpc-error.ts";
import { MAX_MESSAGE_BYTES } from "./subtensor.ts";

export const HOST: string = "127.0.0.1";

const TOO_BIG: RpcError = new RpcError(
  REQUEST_TOO_BIG,
  "Request is too big",
  `The limit is ${MAX_MESSAGE_BYTES} bytes`,
);
const TOO_FAST: RpcError = new RpcError(TOO_MANY_REQUESTS, "Too Many Requests");
const NOT_POST: RpcError = new RpcError(INVALID_REQUEST, "Send JSON-RPC by POST or over a WebSocket");

export interface RpcServer {
  readonly port: number;
  close(): Promise<void>;
}

/** Serves JSON-RPC over HTTP and WebSocket on one loopback port. */
export async function serve(dispatcher: Dispatcher, port: number, limiter?: RateLimiter): Promise<RpcServer> {
  const { WebSocketServer } = await import("ws");
  const sockets = new WebSocketServer({
    noServer: true,
    // Past this, ws hangs up. The margin lets a merely oversize request be told what is wrong.
    maxPayload: 2 * MAX_MESSAGE_BYTES,
    verifyClient: (_client, done): void => {
      const waitSeconds = limiter?.admit() ?? 0;
      done(waitSeconds === 0, 429, TOO_FAST.message, { "Retry-After": waitSeconds });
    },
  });

  // Idle connections stay open: closing one races with a client that is about to reuse it.
  const server = createServer({ keepAliveTimeout: 0 }, (request, response) => {
    serveHttp(request, response, dispatcher, limiter).catch(() => response.destroy());
  });
  server.on("upgrade", (request, socket, head) => {
    sockets.handleUpgrade(request, socket, head, (client) => serveSocket(client, dispatcher, limiter));
  });
  await listen(server, port);

  return {
    port: (server.address() as AddressInfo).port,
    close: (): Promise<void> =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
        for (const client of sockets.clients) client.terminate();
      }),
  };
}

async function listen(server: Server, port: number): Promise<void> {
  try {
    await once(server.listen(port, HOST), "listening");
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    if (code === "EADDRINUSE") {
      const hint = "Stop the program that is using it, or choose another port; port 0 picks a free one.";
      throw new InputError(`Port ${port} is already in use.`, { code: "CannotListen", hint, cause });
    }
    if (code === "EACCES") {
      throw new InputError(`This user may not listen on port ${port}.`, { hint: "Choose a port above 1023.", cause });
    }
    throw cause;
  }
}

async function serveHttp(
  request: IncomingMessage,
  response: ServerResponse,
  dispatcher: Dispatcher,
  limiter: RateLimiter | undefined,
): Promise<void> {
  const reply = (status: number, body: string | undefined, headers: Record<string, string | number> = {}): void => {
    response.writeHead(status, { "Content-Type": "application/json", ...headers });
    response.end(body);
  };

  const waitSeconds = limiter?.admit() ?? 0;
  const text = await readBody(request);

  if (request.method !== "POST") reply(405, errorResponse(null, NOT_POST), { Allow: "POST" });
  else if (text === undefined) reply(413, errorResponse(null, TOO_BIG));
  else if (waitSeconds > 0) reply(429, await refuse(text, TOO_FAST), { "Retry-After": waitSeconds });
  else {
    const answer = await dispatcher.answer(text);
    reply(answer === undefined ? 204 : 200, answer);
  }
}

/** An oversize body gives undefined. It is still read to its end, or the client would see a reset and no answer. */
async function readBody(request: IncomingMessage): Promise<string | undefined> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request) {
    size += chunk.length;
    if (size <= MAX_MESSAGE_BYTES) chunks.push(chunk);
  }
  return size <= MAX_MESSAGE_BYTES ? Buffer.concat(chunks).toString() : undefined;
}

function serveSocket(client: WebSocket, dispatcher: Dispatcher, limiter: RateLimiter | undefined): void {
  const closing = new AbortController();
  const connection: Connection = {
    notify: (method, params): void => client.send(JSON.stringify({ jsonrpc: "2.0", method, params })),
    closed: closing.signal,
  };

  const answer = async (message: Buffer): Promise<string | undefined> => {
    if (message.length > MAX_MESSAGE_BYTES) return errorResponse(null, TOO_BIG);
    if (limiter?.admit()) return refuse(message.toString(), TOO_FAST);
    return dispatcher.answer(message.toString(), connection);
  };

  client.on("message", async (message: Buffer) => {
    const response = await answer(message);
    if (response !== undefined) client.send(response);
  });
  client.on("close", () => closing.abort());
  client.on("error", () => client.terminate());
}
