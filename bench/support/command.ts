import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { resolve } from "node:path";
import type { Readable } from "node:stream";
import { text } from "node:stream/consumers";

export const COMMAND: string = resolve("dist/cli/surety.js");

/** The Node that runs npm, which is the user's own, rather than the newer one that Hardhat needs. */
export const USER_NODE: string = process.env.npm_node_execpath ?? process.execPath;

export interface CommandRun {
  stdout: string;
  seconds: number;
  /** Of all its threads, in the kernel too. */
  processorSeconds: number;
  /** Peak resident memory, in millions of bytes. */
  megabytes: number;
}

export function userNodeVersion(): string {
  return execFileSync(USER_NODE, ["--version"], { encoding: "utf8" }).trim();
}

/** Runs the built command in a folder that is also its home. A failure is an error, so that none is ever timed. */
export function runCommand(folder: string, args: string[], env: Record<string, string> = {}): Promise<CommandRun> {
  return runScript(COMMAND, folder, args, env);
}

export async function runScript(
  script: string,
  folder: string,
  args: string[],
  env: Record<string, string> = {},
): Promise<CommandRun> {
  const start = performance.now();
  const child = spawn(USER_NODE, ["--require", resolve("bench/support/peak-memory.cjs"), script, ...args], {
    cwd: folder,
    env: { HOME: folder, ...env },
    stdio: ["ignore", "pipe", "pipe", "pipe"],
  });
  const [[code], stdout, stderr, usage] = await Promise.all([
    once(child, "close"),
    text(child.stdout as Readable),
    text(child.stderr as Readable),
    text(child.stdio[3] as Readable),
  ]);
  if (code !== 0) throw new Error(`surety ${args.join(" ")} exited with ${code}: ${stderr}${stdout.slice(0, 1000)}`);
  const [kibibytes = Number.NaN, microseconds = Number.NaN] = usage.split(" ").map(Number);
  const seconds = (performance.now() - start) / 1000;
  return { stdout, seconds, processorSeconds: microseconds / 1e6, megabytes: (kibibytes * 1024) / 1e6 };
}
