import { setTimeout as sleep } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import {
  type DatabaseConnection,
  type Dialect,
  type Driver,
  type QueryResult,
  SqliteAdapter,
  SqliteIntrospector,
  SqliteQueryCompiler,
} from "kysely";
import { workerFile } from "../../packaging.ts";
import type { Query, Result } from "./sqlite-connection.ts";

const BUSY_PATIENCE_MS = 60_000;

/** With `synchronous = normal`, a power cut may lose the last transactions, but whole, so they are indexed again. */
const WRITER_PRAGMAS = [
  "journal_mode = wal",
  "synchronous = normal",
  "cache_size = -24000",
  "wal_autocheckpoint = 10000",
];

/** One miner's rows lie far apart in a large index, and the default of 2 MB does not hold their pages. */
const READER_PRAGMAS = ["cache_size = -24000"];

interface Connection {
  execute(query: Query): Result | Promise<Result>;
  close(): void | Promise<void>;
}

/**
 * Kysely's own driver expects better-sqlite3, and would stop the whole process while it writes or waits for a lock.
 * Here a writer has a thread of its own, so that fetching and serving go on meanwhile.
 */
export async function sqliteDialect(uri: string, readOnly: boolean): Promise<Dialect> {
  const connection = readOnly
    ? new (await import("./sqlite-connection.ts")).SqliteConnection(uri)
    : new ThreadConnection(uri);
  return {
    createDriver: () => new SqliteDriver(connection, readOnly),
    createAdapter: () => new SqliteAdapter(),
    createQueryCompiler: () => new SqliteQueryCompiler(),
    createIntrospector: (db) => new SqliteIntrospector(db),
  };
}

class SqliteDriver implements Driver, DatabaseConnection {
  readonly #connection: Connection;
  readonly #readOnly: boolean;
  /** The first has the connection, and the others wait for it. */
  readonly #users: (() => void)[] = [];
  #isPrepared = false;

  constructor(connection: Connection, readOnly: boolean) {
    this.#connection = connection;
    this.#readOnly = readOnly;
  }

  /** Kysely does not destroy a driver whose `init` fails, so the pragmas wait for the first query. */
  async init(): Promise<void> {}

  async acquireConnection(): Promise<DatabaseConnection> {
    await new Promise<void>((resolve) => this.#users.push(resolve) === 1 && resolve());
    return this;
  }

  async releaseConnection(): Promise<void> {
    this.#users.shift();
    this.#users[0]?.();
  }

  async beginTransaction(): Promise<void> {
    await this.#execute(this.#readOnly ? "begin" : "begin immediate");
  }

  async commitTransaction(): Promise<void> {
    await this.#execute("commit");
  }

  async rollbackTransaction(): Promise<void> {
    await this.#execute("rollback");
  }

  async destroy(): Promise<void> {
    await this.acquireConnection();
    await this.#connection.close();
    await this.releaseConnection();
  }

  async executeQuery<TRow>({ sql, parameters }: Query): Promise<QueryResult<TRow>> {
    if (!this.#isPrepared) {
      for (const pragma of this.#readOnly ? READER_PRAGMAS : WRITER_PRAGMAS) await this.#execute(`pragma ${pragma}`);
      this.#isPrepared = true;
    }
    return (await this.#execute(sql, parameters)) as QueryResult<TRow>;
  }

  streamQuery(): never {
    throw new Error("The index does not stream rows: read them in pages.");
  }

  async #execute(sql: string, parameters: readonly unknown[] = []): Promise<Result> {
    const deadline = performance.now() + BUSY_PATIENCE_MS;
    for (let pauseMs = 1; ; pauseMs = Math.min(2 * pauseMs, 50)) {
      try {
        return await this.#connection.execute({ sql, parameters });
      } catch (error) {
        if (!/database is locked/.test(String(error)) || performance.now() > deadline) throw error;
        await sleep(pauseMs);
      }
    }
  }
}

class ThreadConnection implements Connection {
  readonly #worker: Worker;
  readonly #exited: Promise<unknown>;
  readonly #waiting: { resolve(result: Result): void; reject(error: Error): void }[] = [];
  #failure: Error | undefined;

  constructor(uri: string) {
    const entry = workerFile("sqlite-worker", import.meta.url);
    // V8 lets garbage pile up in proportion to these limits.
    const resourceLimits = { maxYoungGenerationSizeMb: 4, maxOldGenerationSizeMb: 512 };
    this.#worker = new Worker(entry, { workerData: uri, execArgv: [], resourceLimits });
    this.#worker.on("message", ({ result, error }) => {
      const waiter = this.#waiting.shift();
      if (this.#waiting.length === 0) this.#worker.unref();
      if (error === undefined) waiter?.resolve(result);
      else waiter?.reject(Object.assign(new Error(error.message), { code: error.code }));
    });
    this.#worker.on("error", (error) => {
      this.#failure = error;
    });
    this.#exited = new Promise((resolve) => this.#worker.once("exit", resolve)).then(() => {
      this.#failure ??= new Error("The database is closed.");
      for (const { reject } of this.#waiting.splice(0)) reject(this.#failure);
    });
  }

  execute(query: Query): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.#failure !== undefined) throw this.#failure;
      this.#worker.postMessage(query);
      this.#worker.ref();
      this.#waiting.push({ resolve, reject });
    });
  }

  async close(): Promise<void> {
    this.#worker.ref();
    this.#worker.postMessage(null);
    await this.#exited;
  }
}
