import { randomBytes } from "node:crypto";
import * as z from "zod";
import { type Connection, type Method, method } from "../method.ts";
import { INTERNAL_ERROR, RpcError } from "../rpc-error.ts";

/** Gives what a subscriber has not been told yet. It is asked at the start, and after each change of the chain. */
export type News = () => unknown[] | Promise<unknown[]>;

interface Subscription {
  readonly connection: Connection;
  readonly notification: string;
  readonly news: News;
}

export class Subscriptions {
  readonly #all: Map<string, Subscription> = new Map();

  readonly unsubscribe: Method = method(
    [z.string()],
    ([id], connection) => this.#all.get(id)?.connection === connection && this.#all.delete(id),
  );

  async subscribe(
    connection: Connection | undefined,
    notification: string,
    start: () => News | Promise<News>,
  ): Promise<string> {
    if (!connection) throw new RpcError(INTERNAL_ERROR, "Internal error");

    const id = randomBytes(8).toString("hex");
    const subscription = { connection, notification, news: await start() };
    this.#all.set(id, subscription);
    await tell(id, subscription);
    return id;
  }

  async publish(): Promise<void> {
    for (const [id, subscription] of this.#all) {
      if (subscription.connection.closed.aborted) this.#all.delete(id);
      else await tell(id, subscription);
    }
  }
}

async function tell(id: string, { connection, notification, news }: Subscription): Promise<void> {
  const results = await news();
  // Deferred, so that the first results follow the response that gives the subscription's id.
  setImmediate(() => {
    for (const result of results) connection.notify(notification, { subscription: id, result });
  });
}
