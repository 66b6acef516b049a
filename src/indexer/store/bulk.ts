import { CompiledQuery } from "kysely";
import type { PreparedInsert } from "./sqlite-connection.ts";
import type { Database } from "./store.ts";
import type { Tables } from "./tables.ts";

/** An amount travels as its digits, because JSON has no 64-bit integer, and bytes as hex without `0x`. */
export type Cell = string | number | null;

export type { PreparedInsert };

type ColumnType = "bigint" | "text" | "bytes";

/** Writes many rows with one query. Building one for each row, or with a parameter for each cell, is far slower. */
export class BulkInsert<TTable extends keyof Tables> {
  readonly #sqlite: string;
  readonly #postgres: string;

  /** @param columns In the order of a row's cells. */
  constructor(table: TTable, columns: { [TColumn in keyof Tables[TTable]]?: ColumnType }, onConflict: string = "") {
    const into = `insert into ${table} (${Object.keys(columns).join(", ")})`;
    const types = Object.values<ColumnType | undefined>(columns);
    const picks = types.map((type, at) => (type === "bytes" ? `unhex(r->>'$[${at}]')` : `r->>'$[${at}]'`));
    const cells = types.map((type, at) => (type === "bytes" ? `decode(r->>${at}, 'hex')` : `(r->>${at})::${type}`));
    // Unless the rows are materialized, each is parsed again for every cell. `where` keeps `on` from reading as a join's.
    this.#sqlite = `with given (r) as materialized (select jsonb(value) from json_each(?))
      ${into} select ${picks.join(", ")} from given where true ${onConflict}`;
    this.#postgres = `${into} select ${cells.join(", ")} from jsonb_array_elements($1::jsonb) r ${onConflict}`;
  }

  /** No two rows may have the same key. */
  prepare(rows: readonly (readonly Cell[])[]): PreparedInsert {
    return { sqlite: this.#sqlite, postgres: this.#postgres, rows: JSON.stringify(rows) };
  }

  run(writer: Database, rows: readonly (readonly Cell[])[]): Promise<void> {
    return runInserts(writer, [this.prepare(rows)]);
  }
}

/** SQLite's thread gets them in one message, and so never waits for this one between them. */
export async function runInserts({ db, dialect }: Database, all: readonly PreparedInsert[]): Promise<void> {
  const prepared = all.filter(({ rows }) => rows !== "[]");
  if (dialect === "postgres") {
    for (const { postgres, rows } of prepared) await db.executeQuery(CompiledQuery.raw(postgres, [rows]));
  } else if (prepared.length > 0) await db.executeQuery(CompiledQuery.raw("bulk", prepared));
}

export function digits(rao: bigint | null): string | null {
  return rao === null ? null : rao.toString();
}
