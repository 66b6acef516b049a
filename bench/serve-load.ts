// The clients of the server's benchmark, in a process of their own. They read bare sockets, so as to cost far less
// than the server does. Each `Load` from the parent is answered with a `LoadResult`, and "stop" ends one early.
import { connect } from "node:net";

const CLIENTS = 50;
const TIMEOUT_MS = 30_000;

export interface Load {
  port: number;
  /** Asked for in turn. */
  paths: string[];
  seconds: number;
  /** Gives each request a URL of its own, by the port in its Host header, so that no kept answer serves it. */
  isUncached?: boolean;
}

export interface LoadResult {
  requests: number;
  /** Answers other than 200, and connections that broke or fell silent. */
  failures: number;
  seconds: number;
  p99Ms: number;
}

let endAt = 0;
let sent = 0;

async function run({ port, paths, seconds, isUncached }: Load): Promise<LoadResult> {
  const start = performance.now();
  const times: number[] = [];
  let failures = 0;
  endAt = start + 1000 * seconds;

  const client = (done: (value?: unknown) => void): void => {
    const socket = connect(port, "127.0.0.1").setEncoding("latin1").setTimeout(TIMEOUT_MS);
    let [received, askedAt] = ["", 0];
    const ask = (): void => {
      [received, askedAt] = ["", performance.now()];
      const host = `127.0.0.1:${isUncached ? 1 + (sent % 59_999) : port}`;
      socket.write(`GET ${paths[sent++ % paths.length]} HTTP/1.1\r\nHost: ${host}\r\n\r\n`);
    };
    socket.on("connect", ask).on("timeout", socket.destroy).on("error", socket.destroy);
    socket.on("data", (text) => {
      received += text;
      const length = Number(/content-length: (\d+)\r/i.exec(received)?.[1]);
      const headEnd = received.indexOf("\r\n\r\n");
      if (headEnd === -1 || !(received.length >= headEnd + 4 + length)) return;
      times.push(performance.now() - askedAt);
      if (!received.startsWith("HTTP/1.1 200")) failures++;
      if (performance.now() < endAt) ask();
      else done(socket.removeAllListeners("close").destroy());
    });
    socket.on("close", () => done(failures++));
  };
  await Promise.all(Array.from({ length: CLIENTS }, () => new Promise(client)));

  const p99Ms = Float64Array.from(times).sort()[Math.floor(0.99 * times.length)] ?? Number.NaN;
  return { requests: times.length, failures, seconds: (performance.now() - start) / 1000, p99Ms };
}

process.on("message", async (message: Load | "stop") => {
  if (message === "stop") endAt = 0;
  else process.send?.(await run(message));
});
process.on("disconnect", () => process.exit());
