import { existsSync } from "node:fs";
import { Kysely, type Dialect as KyselyDialect, type KyselyPlugin, sql } from "kysely";
import type { Pool } from "pg";
import { InputError, SuretyError } from "../../errors.ts";
import { assertWholePackage } from "../../packaging.ts";
import { isConninfo, readConninfo } from "./conninfo.ts";
import { badDatabase, orDatabaseError, reasonOf, remedyFor } from "./failure.ts";
import { type Dialect, migrations } from "./migrations.ts";
import { readIndexState } from "./overview.ts";
import { openPool, postgresDialect, postgresName } from "./postgres.ts";
import { sqliteDialect } from "./sqlite.ts";
import { fileFault, sqliteLocation } from "./sqlite-location.ts";
import type { Tables } from "./tables.ts";

/** Any number that no other program uses for an advisory lock. */
const MIGRATION_LOCK = 0x5375_7265;

export interface StoreOptions {
  /** Never creates, upgrades or changes the database. */
  readOnly?: boolean;
  /** @internal Gives `PGHOST` and its like, `HOME` and `USER`, for what a PostgreSQL location leaves out. */
  variables?: (name: string) => string | undefined;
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
  /** @internal On PostgreSQL, further connections to the same database, which the caller ends. */
  openPool?(size: number): Promise<Pool>;
  /** @internal Runs several queries on one unchanging view of the tables. Any failure is a `SuretyError`. */
  read<T>(queries: (db: Kysely<Tables>) => Promise<T>): Promise<T>;
}

/** @internal A store, or one transaction on it. */
export type Database = Pick<Store, "db" | "dialect" | "openPool">;

/** A location that has been understood. */
interface Place extends Pick<Store, "dialect" | "name" | "openPool"> {
  /** That of a SQLite file. */
  path?: string;
  connect(): Promise<KyselyDialect>;
}

/**
 * Opens what `sqlite3` or `psql` would: a path or a `file:` URI, or a `postgres://` URL or `host=… dbname=…`. Unless it
 * is read-only, this creates or upgrades the tables.
 */
export async function openStore(location: string, options: StoreOptions = {}): Promise<Store> {
  assertWholePackage("the index");
  const { readOnly = false } = options;
  const place = placeOf(location, options);
  const { name, path } = place;

  let db: Kysely<Tables> | undefined;
  try {
    db = new Kysely<Tables>({
      dialect: await place.connect(),
      plugins: readOnly ? [sameTypes, noWrites] : [sameTypes],
    });
    const store = storeOf(db, place, readOnly);
    const isCurrent = (await versionOf(store)) === migrations.length;
    if (!isCurrent && readOnly) throw noIndex(name);
    if (!isCurrent) await migrate(store);
    // A replica or a user who may only read would otherwise pass for a database that is failing for a while.
    else if (!readOnly) await sql`update index_state set revision = revision where false`.execute(db);
    return store;
  } catch (error) {
    await db?.destroy().catch(() => {});
    if (error instanceof SuretyError) throw error;
    const fault = path === undefined ? undefined : fileFault(path, readOnly);
    const reason = fault?.reason ?? reasonOf(error);
    const isMissing = readOnly && path !== undefined && !existsSync(path) && !reason.includes("may not");
    throw isMissing
      ? noIndex(name)
      : badDatabase(`Cannot open the index at ${name}: ${reason}.`, fault?.hint ?? remedyFor(reason));
  }
}

function placeOf(location: string, { readOnly = false, variables = () => undefined }: StoreOptions): Place {
  const isFile = existsSync(location);
  if (isConninfo(location) && !isFile) {
    const info = readConninfo(location, variables);
    return {
      dialect: "postgres",
      name: postgresName(location, info),
      connect: async () => postgresDialect(info, variables),
      openPool: (max) => openPool(info, variables, { max }),
    };
  }
  if (!isFile && (location.trim() === "" || /^(?!file:).*:\/\/|^postgres(ql)?:|password=/is.test(location))) {
    throw badDatabase(
      "The database is neither a file's path nor a valid postgres:// URL.",
      "Give a path, a file: URI, postgres://user:password@host/database, or host=… dbname=….",
    );
  }
  const { path, uri } = sqliteLocation(location, readOnly);
  return { dialect: "sqlite", name: location, path, connect: () => sqliteDialect(uri, readOnly) };
}

function storeOf(db: Kysely<Tables>, { dialect, name, openPool }: Place, readOnly: boolean): Store {
  let reader = db.transaction();
  if (dialect === "postgres") reader = reader.setIsolationLevel("repeatable read");
  if (dialect === "postgres" && readOnly) reader = reader.setAccessMode("read only");
  const read: Store["read"] = (queries) => orDatabaseError({ name }, reader.execute(queries));
  return { db, dialect, name, read, openPool, close: () => db.destroy() };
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

function noIndex(name: string): InputError {
  return new InputError(`There is no index of this version at ${name}.`, {
    code: "NoIndex",
    hint: "Check --db, or create or upgrade it with `surety index`.",
  });
}

/** A session cannot be made read-only through a pooler, so a write outside a transaction is stopped here. */
const noWrites: KyselyPlugin = {
  transformQuery({ node }) {
    if (node.kind === "SelectQueryNode" || node.kind === "RawNode") return node;
    throw new Error("The index is open read-only.");
  },
  transformResult: async ({ result }) => result,
};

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
