import { spawn } from "node:child_process";
import { resolve } from "node:path";
import { onTestFinished } from "vitest";

/** SURETY_COMMAND names another build to test: an installed `surety`, or the single file. */
export const COMMAND = resolve(process.env.SURETY_COMMAND || "dist/cli/surety.js");

/** The Node that runs npm, which is the user's own, rather than the newer one that Hardhat needs. */
export const USER_NODE = process.env.npm_node_execpath ?? process.execPath;

/** The folder is both the working folder and the home, and nothing of this process's environment gets through. */
export function startCommand({ folder, rpcUrl }, args: string[], { key, env, input } = {}) {
  const child = spawn(USER_NODE, [COMMAND, ...args], {
    cwd: folder,
    env: { HOME: folder, TMPDIR: folder, RPC_URL: rpcUrl, PRIVATE_KEY: key?.privateKey, ...env },
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  child.stdin.on("error", () => {}).end(input);

  const output = { stdout: "", stderr: "" };
  child.stdout.setEncoding("utf8").on("data", (text) => {
    output.stdout += text;
  });
  child.stderr.setEncoding("utf8").on("data", (text) => {
    output.stderr += text;
  });
  const ended = new Promise((done) => child.once("close", (code) => done({ code, ...output })));
  return { child, output, ended };
}

/** Runs the built command as a process. With `--json`, the result has `json`, the one value on standard output. */
export async function surety(place, args: string[], options = {}) {
  const result = await startCommand(place, args, options).ended;
  return { ...result, json: args.includes("--json") ? JSON.parse(result.stdout) : undefined };
}
