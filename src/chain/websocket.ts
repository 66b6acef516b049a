import type { IncomingMessage } from "node:http";
import type { WebSocket } from "ws";
import { version } from "../generated/version.ts";
import { NoReply } from "../http/no-reply.ts";
import type { HttpReply } from "./http.ts";

/** A router forgets an idle connection without telling either end, and the next request would wait for nothing. */
const IDLE_MS = 30_000;
const MESSAGE_TOO_BIG = 1009;

interface Idle {
  socket: WebSocket;
  maxBytes: number;
  timer: NodeJS.Timeout;
}

/**
 * Requests over WebSocket, answered as `post` answers them. A socket carries one request at a time, because the refusal
 * of a whole batch has no id by which to find its request. An idle socket does not keep the process alive.
 */
export class Sockets {
  readonly #url: URL;
  readonly #headers: Record<string, string>;
  readonly #idle = new Set<Idle>();

  constructor(url: URL, headers: Record<string, string>) {
    this.#url = new URL(url.href.replace(/^http/, "ws").replace(/#.*/, ""));
    this.#headers = { "user-agent": `surety/${version}`, ...headers };
  }

  /** A refused handshake is a reply too, with the server's status. */
  async post(body: string, timeoutMs: number, maxBytes: number): Promise<HttpReply> {
    const socket = this.#takeIdle(maxBytes) ?? (await this.#open(maxBytes));
    let timer: NodeJS.Timeout | undefined;
    let reply: HttpReply | undefined;
    try {
      reply = await new Promise<HttpReply>((resolve, reject) => {
        timer = setTimeout(() => reject(NoReply.after(timeoutMs)), timeoutMs);
        exchange(socket, body, resolve, reject);
      });
      return reply;
    } finally {
      clearTimeout(timer);
      for (const event of ["message", "close", "error", "unexpected-response"]) socket.removeAllListeners(event);
      socket.on("error", () => {});
      if (reply?.status === 200) this.#keep(socket, maxBytes);
      else socket.terminate();
    }
  }

  async #open(maxPayload: number): Promise<WebSocket> {
    const { WebSocket } = await import("ws");
    const socket = new WebSocket(this.#url, { headers: this.#headers, maxPayload });
    return socket.once("upgrade", (response) => response.socket.unref());
  }

  #keep(socket: WebSocket, maxBytes: number): void {
    const close = (): void => {
      this.#idle.delete(idle);
      socket.terminate();
    };
    const idle = { socket, maxBytes, timer: setTimeout(close, IDLE_MS).unref() };
    // What arrives unasked would be taken for the next request's reply.
    socket.once("message", close).once("close", close);
    this.#idle.add(idle);
  }

  #takeIdle(maxBytes: number): WebSocket | undefined {
    const idle = [...this.#idle].findLast((each) => each.maxBytes === maxBytes);
    if (idle === undefined) return undefined;
    this.#idle.delete(idle);
    clearTimeout(idle.timer);
    return idle.socket.removeAllListeners("message").removeAllListeners("close");
  }
}

function exchange(
  socket: WebSocket,
  body: string,
  resolve: (reply: HttpReply) => void,
  reject: (error: NoReply) => void,
): void {
  socket.once("message", (data) => resolve({ status: 200, headers: {}, text: String(data) }));
  socket.once("error", (error) => reject(NoReply.from(error)));
  socket.once("close", (code, reason) => {
    if (code === MESSAGE_TOO_BIG) resolve({ status: 413, headers: {}, text: String(reason) });
    else reject(new NoReply("dropped", `connection dropped${reason.length > 0 ? ` (${reason})` : ""}`));
  });
  socket.once("unexpected-response", (_, response) => readRefusal(response, resolve));
  if (socket.readyState === socket.CONNECTING) socket.once("open", () => socket.send(body));
  else socket.send(body);
}

/** Its first piece is enough for a reason. A page that is served in place of the upgrade is no success either. */
function readRefusal(response: IncomingMessage, resolve: (reply: HttpReply) => void): void {
  const { statusCode = 0, headers } = response;
  const done = (text: unknown = ""): void =>
    resolve({ status: statusCode < 300 ? 400 : statusCode, headers, text: String(text) });
  response.once("data", done).once("end", done).once("error", done);
}
