import { sql } from "kysely";
import { Overtaken, orDatabaseError } from "./store/failure.ts";
import { readContracts, readIndexState } from "./store/overview.ts";
import type { Database, Store } from "./store/store.ts";
import type { ContractRow, IndexStateRow } from "./store/tables.ts";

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
    return new View(store, signal, await store.read(readRows));
  }

  readonly read: Store["read"] = (queries) => this.#store.read(queries);

  /** Runs `work` in one transaction. Raising the revision first also locks out every other indexer. */
  async write<T>(work: (writer: Database) => Promise<T>): Promise<T> {
    this.#signal?.throwIfAborted();
    const { db, dialect } = this.#store;
    const transaction = db.transaction().execute(async (db) => {
      const { numUpdatedRows } = await db
        .updateTable("index_state")
        .set({ revision: this.state.revision + 1 })
        .where("revision", "=", this.state.revision)
        .where("format_version", "=", this.state.format_version)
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

async function readRows(db: Store["db"]): Promise<Rows> {
  return [await readIndexState(db), await readContracts(db)];
}
