import Database from "libsql";

export interface PreparedInsert {
  sqlite: string;
  postgres: string;
  /** A JSON list of lists. */
  rows: string;
}

const MAX_STATEMENTS = 200;

/** The text `bulk` stands for the `PreparedInsert`s that are its parameters. */
export interface Query {
  sql: string;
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

  /** As a `file:` URI, no path can be taken for the address of a libsql server. */
  constructor(uri: string) {
    this.#database = new Database(uri);
    this.#database.defaultSafeIntegers(true);
  }

  execute({ sql, parameters }: Query): Result {
    if (/^(begin|commit|rollback)\b/.test(sql)) {
      // After some errors, such as a full disk, SQLite has rolled back already.
      if (sql !== "rollback" || this.#database.inTransaction) this.#database.exec(sql);
      return { rows: [] };
    }

    // A write that finds the database locked would stay half run, and fail every later commit. `begin` does not.
    if (!this.#database.inTransaction && /^(insert|update|delete|bulk)\b/.test(sql)) {
      return this.#database.transaction(() => this.execute({ sql, parameters })).immediate();
    }

    if (sql === "bulk") {
      for (const { sqlite, rows } of parameters as PreparedInsert[])
        this.#use(sqlite, (statement) => statement.run([rows]));
      return { rows: [] };
    }
    const values = parameters.map(toSqlite);
    return this.#use(sql, (statement) =>
      statement.reader
        ? { rows: statement.all(values) }
        : { rows: [], numAffectedRows: BigInt(statement.run(values).changes) },
    );
  }

  close(): void {
    this.#statements.clear();
    this.#database.close();
  }

  /** A statement that fails is left half run, so only one that succeeds is kept. */
  #use<T>(sql: string, run: (statement: Database.Statement) => T): T {
    const statement = this.#statements.get(sql) ?? this.#database.prepare(sql);
    this.#statements.delete(sql);
    const result = run(statement);
    if (this.#statements.size >= MAX_STATEMENTS) this.#statements.clear();
    this.#statements.set(sql, statement);
    return result;
  }
}

/** libsql binds every number as a float, and aborts the process on a boolean. */
function toSqlite(value: unknown): unknown {
  if (value instanceof Uint8Array) return Buffer.from(value.buffer, value.byteOffset, value.length);
  return typeof value === "boolean" || Number.isInteger(value) ? BigInt(value as number) : (value ?? null);
}
