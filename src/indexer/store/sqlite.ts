import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import {
  CompiledQuery,
  type DatabaseConnection,
  type Dialect,
  type Driver,
  type QueryResult,
  SqliteAdapter,
  SqliteIntrospector,
  SqliteQueryCompiler,
} from "kysely";
import Database from "libsql";

const BUSY_PATIENCE_MS = 60_000;
const MAX_STATEMENTS = 200;

/** Kysely's own driver expects better-sqlite3, and would stop the whole process while another holds the lock. */
export function sqliteDialect(path: string, readOnly: boolean): Dialect {
  return {
    createDriver: () => new SqliteDriver(path, readOnly),
    createAdapter: () => new SqliteAdapter(),
    createQueryCompiler: () => new SqliteQueryCompiler(),
    createIntrospector: (db) => new SqliteIntrospector(db),
  };
}

class SqliteDriver implements Driver, DatabaseConnection {
  readonly #database: Database.Database;
  readonly #readOnly: boolean;
  readonly #statements = new Map<string, Database.Statement>();

  constructor(path: string, readOnly: boolean) {
    // As a URI, no path can be taken for the address of a libsql server.
    this.#database = new Database(`${pathToFileURL(path).href}?mode=${readOnly ? "ro" : "rwc"}`);
    this.#database.defaultSafeIntegers(true);
    this.#readOnly = readOnly;
  }

  async init(): Promise<void> {
    if (this.#readOnly) return;
    // A power cut may then lose the last transactions, but whole, and the indexer reads those blocks again.
    for (const pragma of ["journal_mode = wal", "synchronous = normal", "cache_size = -16000"]) {
      await this.executeQuery(CompiledQuery.raw(`pragma ${pragma}`));
    }
  }

  #turn: Promise<void> = Promise.resolve();
  #endTurn: () => void = () => {};

  async acquireConnection(): Promise<DatabaseConnection> {
    const previous = this.#turn;
    let end = (): void => {};
    this.#turn = new Promise((resolve) => {
      end = resolve;
    });
    await previous;
    this.#endTurn = end;
    return this;
  }

  async releaseConnection(): Promise<void> {
    this.#endTurn();
  }

  async beginTransaction(): Promise<void> {
    await this.executeQuery(CompiledQuery.raw(this.#readOnly ? "begin" : "begin immediate"));
  }

  async commitTransaction(): Promise<void> {
    await this.executeQuery(CompiledQuery.raw("commit"));
  }

  async rollbackTransaction(): Promise<void> {
    // After some errors, such as a full disk, SQLite has rolled back already.
    if (this.#database.inTransaction) this.#database.exec("rollback");
  }

  async destroy(): Promise<void> {
    this.#statements.clear();
    this.#database.close();
  }

  async executeQuery<TRow>(query: CompiledQuery): Promise<QueryResult<TRow>> {
    const deadline = performance.now() + BUSY_PATIENCE_MS;
    for (let pauseMs = 1; ; pauseMs = Math.min(2 * pauseMs, 50)) {
      try {
        return this.#execute(query);
      } catch (error) {
        this.#statements.delete(query.sql);
        if (!/database is locked/.test(String(error)) || performance.now() > deadline) throw error;
        await sleep(pauseMs);
      }
    }
  }

  streamQuery(): never {
    throw new Error("The index does not stream rows: read them in pages.");
  }

  #execute<TRow>({ sql, parameters }: CompiledQuery): QueryResult<TRow> {
    if (/^(begin|commit)/.test(sql)) {
      this.#database.exec(sql);
      return { rows: [] };
    }
    const statement = this.#statements.get(sql) ?? this.#database.prepare(sql);
    if (this.#statements.size >= MAX_STATEMENTS) this.#statements.clear();
    this.#statements.set(sql, statement);

    const values = parameters.map(toSqlite);
    if (statement.reader) return { rows: statement.all(values) as TRow[] };
    return { rows: [], numAffectedRows: BigInt(statement.run(values).changes) };
  }
}

/** libsql binds every number as a float, and aborts the process on a boolean. */
function toSqlite(value: unknown): unknown {
  return typeof value === "boolean" || Number.isInteger(value) ? BigInt(value as number) : (value ?? null);
}
