import { pathToFileURL } from "node:url";
import Database from "libsql";

const MAX_STATEMENTS = 200;

export interface Query {
  sql: string;
  /** `{ eachOf }` alone is a JSON list of lists, and runs the statement once for each. */
  parameters: readonly unknown[];
}

export interface Result {
  rows: unknown[];
  numAffectedRows?: bigint;
}

/** One libsql connection, which blocks its thread while it works. */
export class SqliteConnection {
  readonly #database: Database.Database;
  readonly #statements = new Map<string, Database.Statement>();

  constructor(path: string, readOnly: boolean) {
    // As a URI, no path can be taken for the address of a libsql server.
    this.#database = new Database(`${pathToFileURL(path).href}?mode=${readOnly ? "ro" : "rwc"}`);
    this.#database.defaultSafeIntegers(true);
  }

  execute({ sql, parameters }: Query): Result {
    if (/^(begin|commit|rollback)\b/.test(sql)) {
      // After some errors, such as a full disk, SQLite has rolled back already.
      if (sql !== "rollback" || this.#database.inTransaction) this.#database.exec(sql);
      return { rows: [] };
    }

    // A write that finds the database locked would stay half run, and fail every later commit. `begin` does not.
    if (!this.#database.inTransaction && /^(insert|update|delete)\b/.test(sql)) {
      return this.#database.transaction(() => this.execute({ sql, parameters })).immediate();
    }

    // A statement that fails is left half run, so only one that succeeds is kept.
    const statement = this.#statements.get(sql) ?? this.#database.prepare(sql);
    this.#statements.delete(sql);
    const result = run(statement, parameters);
    if (this.#statements.size >= MAX_STATEMENTS) this.#statements.clear();
    this.#statements.set(sql, statement);
    return result;
  }

  close(): void {
    this.#statements.clear();
    this.#database.close();
  }
}

function run(statement: Database.Statement, parameters: readonly unknown[]): Result {
  const { eachOf } = Object(parameters[0]);
  if (typeof eachOf === "string") {
    for (const values of JSON.parse(eachOf)) statement.run(values);
    return { rows: [] };
  }
  const values = parameters.map(toSqlite);
  if (statement.reader) return { rows: statement.all(values) };
  return { rows: [], numAffectedRows: BigInt(statement.run(values).changes) };
}

/** libsql binds every number as a float, and aborts the process on a boolean. */
function toSqlite(value: unknown): unknown {
  if (value instanceof Uint8Array) return Buffer.from(value.buffer, value.byteOffset, value.length);
  return typeof value === "boolean" || Number.isInteger(value) ? BigInt(value as number) : (value ?? null);
}
