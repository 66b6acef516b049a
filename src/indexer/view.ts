import { sql } from "kysely";
import { RefusedError, SuretyError } from "../errors.ts";
import type { Writer } from "./store/bulk.ts";
import { assertKnownVersion, reasonOf, type Store } from "./store/store.ts";
import type { ContractRow, IndexStateRow } from "./store/tables.ts";

/** Another indexer has written since the work was planned, so the work is dropped and planned again. */
export class Overtaken extends Error {}

/** One indexer's view of the database, from which it plans. A write succeeds only while that view is current. */
export class View {
  state: IndexStateRow;
  contracts: ContractRow[];
  readonly #store: Store;
  readonly #signal: AbortSignal | undefined;
  #writing: Promise<unknown> = Promise.resolve();

  private constructor(store: Store, signal: AbortSignal | undefined, [state, contracts]: Rows) {
    this.#store = store;
    this.#signal = signal;
    this.state = state;
    this.contracts = contracts;
  }

  /** @param signal Once it is aborted, no further write begins. */
  static async load(store: Store, signal?: AbortSignal): Promise<View> {
    const view = new View(store, signal, await orDatabaseError(store, store.read(readRows)));
    assertKnownVersion(view.state.schema_version, store.name);
    return view;
  }

  /** Runs `work` in one transaction. Raising the revision first also locks out every other indexer. */
  async write<T>(work: (writer: Writer) => Promise<T>): Promise<T> {
    this.#signal?.throwIfAborted();
    const { db, dialect } = this.#store;
    const transaction = db.transaction().execute(async (db) => {
      const { numUpdatedRows } = await db
        .updateTable("index_state")
        .set({ revision: this.state.revision + 1 })
        .where("revision", "=", this.state.revision)
        .where("schema_version", "=", this.state.schema_version)
        .executeTakeFirstOrThrow();
      if (numUpdatedRows === 0n) throw new Overtaken();
      return [await work({ db, dialect }), await readRows(db)] as const;
    });
    this.#writing = transaction.catch(() => {});
    const [result, rows] = await orDatabaseError(this.#store, transaction);
    [this.state, this.contracts] = rows;
    return result;
  }

  /** Waits for the write in progress, if there is one. */
  async idle(): Promise<void> {
    await this.#writing;
  }

  /** Notes, for those who only read the database, that an indexer is alive and how it fares. */
  async report(nodeErrors: number, finalizedBlock?: number): Promise<void> {
    const checked = finalizedBlock !== undefined && {
      finalized_block: finalizedBlock,
      checked_at: Math.floor(Date.now() / 1000),
    };
    const update = this.#store.db
      .updateTable("index_state")
      .set({ node_errors: sql`node_errors + ${nodeErrors}`, ...checked });
    await orDatabaseError(this.#store, update.execute());
  }
}

type Rows = [IndexStateRow, ContractRow[]];

function readRows(db: Store["db"]): Promise<Rows> {
  return Promise.all([
    db.selectFrom("index_state").selectAll().executeTakeFirstOrThrow(),
    db.selectFrom("contracts").selectAll().orderBy("address").execute(),
  ]);
}

export async function orDatabaseError<T>({ name }: Store, work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (cause) {
    if (cause instanceof SuretyError || cause instanceof Overtaken) throw cause;
    throw new RefusedError(`The index at ${name} failed: ${reasonOf(cause)}.`, {
      code: "DatabaseFailed",
      hint: "Check the disk or the database server, and run this again: nothing is half written.",
      cause,
    });
  }
}
