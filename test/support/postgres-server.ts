import { type ChildProcess, execFile, execFileSync, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { promisify } from "node:util";
import pg from "pg";

const DEBIAN_FOLDER = "/usr/lib/postgresql";

export interface PostgresServer {
  /** Makes an empty database, and gives its URL. */
  createDatabase(): Promise<string>;
  /** Stops the server and removes its data. */
  stop(): Promise<void>;
}

function outputOf(command: string, ...args: string[]): string | undefined {
  try {
    return execFileSync(command, args, { encoding: "utf8", stdio: ["ignore", "pipe", "ignore"] }).trim();
  } catch {
    return undefined;
  }
}

/** The folder that holds `initdb` and `postgres`, or undefined when PostgreSQL is not installed. */
export function findPostgres(): string | undefined {
  const versions = existsSync(DEBIAN_FOLDER) ? readdirSync(DEBIAN_FOLDER).sort((a, b) => Number(b) - Number(a)) : [];
  return [
    ...(process.env.PATH ?? "").split(delimiter),
    outputOf("pg_config", "--bindir"),
    ...versions.map((version) => join(DEBIAN_FOLDER, version, "bin")),
  ].find((folder) => folder && ["initdb", "postgres"].every((name) => existsSync(join(folder, name))));
}

/** PostgreSQL refuses to run as root. */
function unprivilegedUser(): { uid: number; gid: number } | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const name = outputOf("id", "-u", "postgres") ? "postgres" : "nobody";
  return { uid: Number(outputOf("id", "-u", name)), gid: Number(outputOf("id", "-g", name)) };
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

function untilReady(server: ChildProcess): Promise<void> {
  return new Promise((resolve, reject) => {
    let log = "";
    server.stderr?.setEncoding("utf8").on("data", (text: string) => {
      log = (log + text).slice(-4000);
      if (log.includes("ready to accept connections")) resolve();
    });
    server.once("error", reject).once("close", () => reject(new Error(`PostgreSQL did not start:\n${log}`)));
  });
}

/**
 * Starts a private server on a free loopback port, with its data in a temporary folder.
 * @param options.durable Flush commits to disk, as a real server does. Benchmarks want that, and tests do not.
 */
export async function startPostgres({ durable = false } = {}): Promise<PostgresServer> {
  const binaries = findPostgres();
  if (!binaries) throw new Error("PostgreSQL is not installed. On Debian, install the package postgresql.");

  const folder = mkdtempSync(join(tmpdir(), "surety-postgres-"));
  const user = unprivilegedUser();
  if (user) chownSync(folder, user.uid, user.gid);
  const place = { ...user, cwd: folder, env: { PATH: process.env.PATH, LC_ALL: "C" } };
  const password = randomBytes(16).toString("hex");
  writeFileSync(join(folder, "password"), password, { mode: 0o644 });

  let server: ChildProcess | undefined;
  const abandon = (): void => void server?.kill("SIGQUIT");
  const stop = async (): Promise<void> => {
    process.off("exit", abandon);
    if (server?.kill("SIGQUIT")) await once(server, "exit");
    rmSync(folder, { recursive: true, force: true });
  };
  process.once("exit", abandon);

  try {
    const cluster = ["-D", "data", "-U", "surety", "-A", "password", "--pwfile=password", "-E", "UTF8", "--no-sync"];
    await promisify(execFile)(join(binaries, "initdb"), cluster, place);

    const port = await freePort();
    const settings = [`port=${port}`, "listen_addresses=127.0.0.1", "unix_socket_directories="];
    if (!durable) settings.push("fsync=off", "synchronous_commit=off", "full_page_writes=off");
    server = spawn(join(binaries, "postgres"), ["-D", "data", ...settings.flatMap((setting) => ["-c", setting])], {
      ...place,
      stdio: ["ignore", "ignore", "pipe"],
    });
    await untilReady(server);

    const urlOf = (database: string): string => `postgres://surety:${password}@127.0.0.1:${port}/${database}`;
    let count = 0;
    const createDatabase = async (): Promise<string> => {
      const name = `surety_${++count}`;
      const client = new pg.Client(urlOf("postgres"));
      await client.connect();
      await client.query(`create database ${name}`).finally(() => client.end());
      return urlOf(name);
    };
    return { createDatabase, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
