import { execFile, spawnSync } from "node:child_process";
import { onTestFinished } from "vitest";
import { startServer } from "../../src/server/server.ts";

export const skipPython = spawnSync("python3", ["--version"]).status !== 0;

export function clientOf(url) {
  const get = async (path, init?) => {
    const response = await fetch(url + path, init);
    return { status: response.status, headers: response.headers, ...(await response.json()) };
  };
  return { url, get };
}

/** A server for the length of one test. */
export async function serve(store, options = {}) {
  const { url, close } = await startServer({ store, port: 0, staleAfter: 3600, ...options });
  onTestFinished(close);
  return clientOf(url);
}

/** Runs examples/eligible.py, with no proxy or other setting from this process's environment. */
export function askPython(...args) {
  return new Promise((done) =>
    execFile("python3", ["examples/eligible.py", ...args], { env: { PATH: process.env.PATH } }, (error, out, err) =>
      done([error?.code ?? 0, (out + err).trim()]),
    ),
  );
}
