import { spawnSync } from "node:child_process";

/** Runs one of the project's tools from an npm script, and ends this process if it fails. */
export function run(command: string, ...args: string[]): void {
  // Standard output goes to standard error, so that `npm pack --json`, which builds first, stays readable.
  const { status, error } = spawnSync(command, args, {
    stdio: ["ignore", process.stderr, process.stderr],
    env: { ...process.env, HARDHAT_DISABLE_TELEMETRY: "true" },
    shell: process.platform === "win32",
  });
  if (error !== undefined) throw error;
  if (status !== 0) process.exit(status ?? 1);
}
