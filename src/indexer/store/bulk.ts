import { CompiledQuery } from "kysely";
import type { Store } from "./store.ts";
import type { Tables } from "./tables.ts";

/** The database, or a transaction on it. */
export type Writer = Pick<Store, "db" | "dialect">;

/** An amount travels as its digits, because JSON has no 64-bit integer, and bytes as hex without `0x`. */
export type Cell = string | number | null;

type ColumnType = "bigint" | "text" | "bytes";

/** Writes many rows with one query. Building one for each row, or with a parameter for each cell, is far slower. */
export class BulkInsert<TTable extends keyof Tables> {
  readonly #sqlite: string;
  readonly #postgres: string;

  /** @param columns In the order of a row's cells. */
  constructor(table: TTable, columns: { [TColumn in keyof Tables[TTable]]?: ColumnType }, onConflict: string = "") {
    const into = `insert into ${table} (${Object.keys(columns).join(", ")})`;
    const types = Object.values<ColumnType | undefined>(columns);
    const marks = types.map((type) => (type === "bytes" ? "unhex(?)" : "?"));
    const cells = types.map((type, at) => (type === "bytes" ? `decode(r->>${at}, 'hex')` : `(r->>${at})::${type}`));
    this.#sqlite = `${into} values (${marks.join(", ")}) ${onConflict}`;
    this.#postgres = `${into} select ${cells.join(", ")} from jsonb_array_elements($1::jsonb) r ${onConflict}`;
  }

  /** No two rows may have the same key. */
  async run({ db, dialect }: Writer, rows: readonly (readonly Cell[])[]): Promise<void> {
    if (rows.length === 0) return;
    const json = JSON.stringify(rows);
    await db.executeQuery(
      dialect === "sqlite"
        ? CompiledQuery.raw(this.#sqlite, [{ eachOf: json }])
        : CompiledQuery.raw(this.#postgres, [json]),
    );
  }
}

export function digits(rao: bigint | null): string | null {
  return rao === null ? null : rao.toString();
}
