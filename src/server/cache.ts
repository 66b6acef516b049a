import { setImmediate as nextTurn } from "node:timers/promises";
import type { Store } from "../indexer/store/store.ts";
import type { IndexStateRow } from "../indexer/store/tables.ts";
import { staleByClock } from "./snapshot.ts";

const MAX_CHARACTERS = 8_000_000;

/**
 * Keeps answers for as long as the index stays exactly as it was. Every request still asks the database whether it
 * has, but those that arrive together share the question.
 */
export class AnswerCache {
  readonly #store: Store;
  readonly #staleAfter: number;
  readonly #bodies = new Map<string, string>();
  #version = "";
  #characters = 0;
  #asking: Promise<string> | undefined;

  constructor(store: Store, staleAfter: number) {
    this.#store = store;
    this.#staleAfter = staleAfter;
  }

  async get(key: string): Promise<string | undefined> {
    if (!this.#bodies.has(key)) return undefined;
    this.#asking ??= this.#readVersion();
    return (await this.#asking) === this.#version ? this.#bodies.get(key) : undefined;
  }

  /** @param version That of the snapshot which the body was made from. */
  set(key: string, version: string, body: string): void {
    const size = key.length + body.length;
    if (size > MAX_CHARACTERS) return;
    if (version !== this.#version || this.#characters + size > MAX_CHARACTERS) {
      this.#bodies.clear();
      [this.#version, this.#characters] = [version, 0];
    }
    this.#bodies.set(key, body);
    this.#characters += size;
  }

  versionOf(state: IndexStateRow): string {
    const { format_version, revision, finalized_block, checked_at } = state;
    return [format_version, revision, finalized_block, checked_at, staleByClock(state, this.#staleAfter)].join();
  }

  async #readVersion(): Promise<string> {
    await nextTurn();
    this.#asking = undefined;
    return this.versionOf(await this.#store.db.selectFrom("index_state").selectAll().executeTakeFirstOrThrow());
  }
}
