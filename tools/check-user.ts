// Runs programs as a user of the package would: outside the checkout, and on the user's own Node.
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { dirname } from "node:path";
import { createInterface } from "node:readline";

// npm puts this project's newer Node first on the path. The package must work without it.
export const userNode: string = process.env.npm_node_execpath ?? process.execPath;
const userPath = (process.env.PATH ?? "").split(":").filter((folder) => !folder.includes("node_modules"));
const PATH = [dirname(userNode), ...userPath].join(":");
const inherited = Object.entries(process.env).filter(
  ([name]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(name),
);
const env = { ...Object.fromEntries(inherited), HARDHAT_DISABLE_TELEMETRY: "true", PATH };
const TIMEOUT_MS = 180_000;

export function exec(cwd: string, command: string, ...args: string[]): string {
  return execFileSync(command, args, { cwd, env, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] });
}

/** A build of the command. The folder is its home too, and it sees none of this process's keys or networks. */
export class Surety {
  readonly #file: string;
  readonly #place: { cwd: string; env: Record<string, string> };

  constructor(file: string, folder: string, variables: Record<string, string> = {}) {
    this.#file = file;
    this.#place = { cwd: folder, env: { PATH, HOME: folder, ...variables } };
  }

  /** Gives the JSON that the command prints, and throws if it ends with another code. */
  // biome-ignore lint/suspicious/noExplicitAny: each caller asserts the fields that it reads.
  run(line: string, expectedCode = 0): any {
    const args = [this.#file, ...line.split(" "), "--json"];
    const options = { ...this.#place, encoding: "utf8", timeout: TIMEOUT_MS } as const;
    const { status, stdout, stderr } = spawnSync(userNode, args, options);
    if (status !== expectedCode) throw new Error(`\`surety ${line}\` ended with ${status}:\n${stdout}${stderr}`);
    return JSON.parse(stdout);
  }

  /** For a command that runs until it is stopped: calls `use` with its first line of JSON, and then stops it. */
  async while<Ready>(line: string, use: (ready: Ready) => void | Promise<void>): Promise<void> {
    const args = [this.#file, ...line.split(" "), "--json"];
    const child = spawn(userNode, args, { ...this.#place, stdio: ["ignore", "pipe", "inherit"] });
    const closed = once(child, "close");
    try {
      const { done, value } = await createInterface({ input: child.stdout })[Symbol.asyncIterator]().next();
      if (done) throw new Error(`\`surety ${line}\` ended before it was ready.`);
      await use(JSON.parse(value));
    } finally {
      child.kill();
      await closed;
    }
  }
}
