import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { type AddressInfo, isIPv4 } from "node:net";
import { getRequestListener } from "@hono/node-server";
import { InputError } from "../errors.ts";
import { quote } from "../input/quote.ts";
import { type AppOptions, createApp } from "./app.ts";
import { HttpError } from "./failure.ts";

const DEFAULT_PORT = 8787;
const CLOSE_GRACE_MS = 2000;

/** On every response. A route that sets one of them, as the dashboard does its policy, replaces it. */
const securityHeaders = Object.entries({
  "content-security-policy": "default-src 'none'; frame-ancestors 'none'; sandbox",
  "x-content-type-options": "nosniff",
  "x-frame-options": "DENY",
  "referrer-policy": "no-referrer",
  "cross-origin-resource-policy": "same-origin",
  "cross-origin-opener-policy": "same-origin",
  "cache-control": "no-store",
});

export interface ServerOptions extends AppOptions {
  /** The default is 8787, and 0 takes any free port. */
  port?: number;
  /** The default is 127.0.0.1. */
  host?: string;
  /** The names that a request may use beside those of loopback. Off loopback, with none given, any is allowed. */
  allowedHosts?: readonly string[];
}

export interface RunningServer {
  url: string;
  /** Lets the requests in progress finish, for up to two seconds. */
  close(): Promise<void>;
}

/** Serves an index: the API, the dashboard, and the routes for monitoring. */
export async function startServer(options: ServerOptions): Promise<RunningServer> {
  const { port = DEFAULT_PORT, host = "127.0.0.1", allowedHosts = [] } = options;
  const listener = getRequestListener(createApp(options).fetch, {
    errorHandler: () => new HttpError(400, "BadRequest", "The request is malformed.", "Check its URL.").toResponse(),
  });
  const server = createServer();
  await once(server.listen(port, host), "listening").catch((cause: NodeJS.ErrnoException) => {
    throw new InputError(`Cannot listen on port ${port} of ${quote(host)}: ${cause.code}.`, {
      code: "CannotListen",
      hint: "Give another --port or --host.",
      cause,
    });
  });

  const bound = server.address() as AddressInfo;
  const address = bound.family === "IPv6" ? `[${bound.address}]` : bound.address;
  const names = new Set([host, ...allowedHosts].map((name) => name.toLowerCase()));
  const checksHost = isLoopback(address) || allowedHosts.length > 0;
  server.on("request", (request, response) => {
    for (const [name, value] of securityHeaders) response.setHeader(name, value);
    const refusal = refusalOf(request, checksHost ? names : undefined);
    if (refusal === undefined) void listener(request, response);
    else refuse(response, refusal);
  });

  return {
    url: `http://${address}:${bound.port}`,
    async close() {
      const timer = setTimeout(() => server.closeAllConnections(), CLOSE_GRACE_MS);
      await new Promise((resolve) => server.close(resolve));
      clearTimeout(timer);
    },
  };
}

/** A page on any site can point its own name at 127.0.0.1, and would then be let read the answers. */
function refusalOf({ method, headers }: IncomingMessage, names: Set<string> | undefined): HttpError | undefined {
  const name = (headers.host ?? "").toLowerCase().replace(/:\d+$/, "");
  if (names !== undefined && !isLoopback(name) && !names.has(name)) {
    return new HttpError(403, "ForeignHost", "This server does not go by that name.", "Start it with --allow-host.");
  }
  if (method === "GET" || method === "HEAD") return undefined;
  return new HttpError(405, "MethodNotAllowed", "This server is read-only.", "Use GET.");
}

function refuse(response: ServerResponse, { status, body }: HttpError): void {
  response.writeHead(status, { "content-type": "application/json", allow: "GET, HEAD" }).end(JSON.stringify(body));
}

function isLoopback(name: string): boolean {
  const address = name.replace(/^\[::ffff:(.*)\]$/, "$1");
  return name === "localhost" || name === "[::1]" || (isIPv4(address) && address.startsWith("127."));
}
