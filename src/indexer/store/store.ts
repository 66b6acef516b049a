import { existsSync } from "node:fs";
import { Kysely, type KyselyPlugin, sql } from "kysely";
import { InputError, SuretyError } from "../../errors.ts";
import { orDatabaseError, reasonOf } from "./failure.ts";
import { type Dialect, migrations } from "./migrations.ts";
import { readIndexState } from "./overview.ts";
import { postgresDialect } from "./postgres.ts";
import { sqliteDialect } from "./sqlite.ts";
import type { Tables } from "./tables.ts";

/** Any number that no other program uses for an advisory lock. */
const MIGRATION_LOCK = 0x5375_7265;

export interface StoreOptions {
  /** Never creates, upgrades or changes the database. */
  readOnly?: boolean;
}

/** An open index. */
export interface Store {
  /** For messages: the file's path, or the URL without its credentials. */
  readonly name: string;
  close(): Promise<void>;
  /** @internal On SQLite it is one connection, so inside a transaction use only that transaction. */
  db: Kysely<Tables>;
  /** @internal */
  dialect: Dialect;
  /** @internal Runs several queries on one unchanging view of the tables. Any failure is a `SuretyError`. */
  read<T>(queries: (db: Kysely<Tables>) => Promise<T>): Promise<T>;
}

/** @internal A store, or one transaction on it. */
export type Database = Pick<Store, "db" | "dialect">;

/** Opens a SQLite file or a `postgres://` URL. Unless it is read-only, this creates or upgrades the tables. */
export async function openStore(location: string, { readOnly = false }: StoreOptions = {}): Promise<Store> {
  const dialect = dialectOf(location);
  const name = dialect === "sqlite" ? location : withoutCredentials(location);
  if (dialect === "sqlite" && readOnly && !existsSync(location)) throw noIndex(name);

  let db: Kysely<Tables> | undefined;
  try {
    db = new Kysely<Tables>({
      dialect:
        dialect === "sqlite" ? await sqliteDialect(location, readOnly) : await postgresDialect(location, readOnly),
      plugins: [sameTypes],
    });
    const store = storeOf(db, dialect, name);
    if ((await versionOf(store)) < migrations.length) {
      if (readOnly) throw noIndex(name);
      await migrate(store);
    }
    return store;
  } catch (error) {
    await db?.destroy().catch(() => {});
    if (error instanceof SuretyError) throw error;
    throw new InputError(`Cannot open the index at ${name}: ${reasonOf(error)}.`, {
      code: "BadDatabase",
      hint: "Check --db: it takes the path of a SQLite file, or a postgres:// URL, that only Surety uses.",
    });
  }
}

function storeOf(db: Kysely<Tables>, dialect: Dialect, name: string): Store {
  const reader = dialect === "postgres" ? db.transaction().setIsolationLevel("repeatable read") : db.transaction();
  const read: Store["read"] = (queries) => orDatabaseError({ name }, reader.execute(queries));
  return { db, dialect, name, read, close: () => db.destroy() };
}

async function migrate(store: Store): Promise<void> {
  await store.db.transaction().execute(async (db) => {
    if (store.dialect === "postgres") await sql`select pg_advisory_xact_lock(${MIGRATION_LOCK})`.execute(db);
    for (const migration of migrations.slice(await versionOf({ ...store, db }))) {
      for (const statement of migration(store.dialect)) await sql.raw(statement).execute(db);
    }
    await db.updateTable("index_state").set({ format_version: migrations.length }).execute();
  });
}

async function versionOf({ db, dialect }: Database): Promise<number> {
  const { rows } = await (dialect === "sqlite"
    ? sql`select 1 from sqlite_master where name = 'index_state'`
    : sql`select 1 from pg_tables where tablename = 'index_state' and schemaname = any (current_schemas(false))`
  ).execute(db);
  return rows.length === 0 ? 0 : (await readIndexState(db)).format_version;
}

function dialectOf(location: string): Dialect {
  if (/^postgres(ql)?:\/\//i.test(location) && URL.canParse(location)) return "postgres";
  if (location.trim() !== "" && !/:\/\/|^postgres(ql)?:|password=/i.test(location)) return "sqlite";
  throw new InputError("The database is neither a file's path nor a valid postgres:// URL.", {
    code: "BadDatabase",
    hint: "Give a path, or postgres://user:password@host/database with special characters percent-encoded.",
  });
}

/** An unescaped `/`, `?` or `#` in a password makes part of it read as the host and path. */
function withoutCredentials(url: string): string {
  const { host, pathname, search, hash } = new URL(url);
  return `${pathname}${search}${hash}`.includes("@") ? "the PostgreSQL URL" : `postgres://${host}${pathname}`;
}

function noIndex(name: string): InputError {
  return new InputError(`There is no index of this version at ${name}.`, {
    code: "NoIndex",
    hint: "Check --db, or create or upgrade it with `surety index`.",
  });
}

/** Both drivers give every integer as a `bigint`, and libsql gives bytes as an `ArrayBuffer`. */
const sameTypes: KyselyPlugin = {
  transformQuery: ({ node }) => node,
  async transformResult({ result }) {
    for (const row of result.rows) {
      for (const column in row) {
        const value = row[column];
        if (typeof value === "bigint" && !column.endsWith("_rao")) row[column] = Number(value);
        else if (value instanceof ArrayBuffer) row[column] = Buffer.from(value);
      }
    }
    return result;
  },
};
