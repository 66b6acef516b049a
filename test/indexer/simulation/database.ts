import { EventEmitter } from "node:events";
import { SqliteConnection } from "../../../src/indexer/store/sqlite-connection.ts";
import { clock } from "./clock.ts";

/** Stands in for the store's SQLite thread: the same connection and file, on the simulated clock, and mortal. */
export class SimulatedThread extends EventEmitter {
  static #waiting = [];
  isInTransaction = false;
  hasWritten = false;
  isDead = false;
  /** Called after each statement, before its result is sent. */
  onStatement = (_sql) => {};
  #connection;

  constructor(_entry, { workerData: uri }) {
    super();
    this.#connection = new SqliteConnection(uri);
    SimulatedThread.#waiting.shift()?.(this);
  }

  /** The thread of the store that is opened next. */
  static next() {
    return new Promise((resolve) => SimulatedThread.#waiting.push(resolve));
  }

  postMessage(query) {
    clock.after(1, () => {
      if (this.isDead) return;
      if (query === null) return this.kill();
      try {
        const result = this.#connection.execute(query);
        if (/^(begin|commit|rollback)/.test(query.sql)) this.isInTransaction = query.sql.startsWith("begin");
        this.hasWritten = this.isInTransaction && (this.hasWritten || /^(insert|bulk)/.test(query.sql));
        this.onStatement(query.sql);
        if (!this.isDead) this.emit("message", { result });
      } catch ({ message, code }) {
        this.emit("message", { error: { message, code } });
      }
    });
  }

  /** SQLite undoes the open transaction of a process that has died. */
  kill() {
    this.isDead = true;
    this.#connection.execute({ sql: "rollback", parameters: [] });
    this.#connection.close();
    this.emit("exit");
  }

  ref() {}
  unref() {}
}
