// A keeper's state file is named after its chain, which only the node can tell. So the start has a file of its own.
import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import type { Address } from "viem";
import { retry } from "../chain/retry.ts";
import { fingerprintOf } from "../chain/sending/journal.ts";
import { describeError, NodeError, SuretyError } from "../errors.ts";
import { assertWebhook } from "../webhook/sender.ts";
import type { Keeper } from "./keeper.ts";
import { type AlertOptions, Logbook } from "./logbook.ts";
import { statePathOf } from "./state.ts";

export interface UnattendedOptions extends AlertOptions {
  role: "validator" | "miner";
  /** Anything that names the node, to tell this start from another keeper's. Only its hash is kept. */
  node: unknown;
  /** Null if it is not known until the node answers. */
  contract: Address | null;
  /** Throw after the alert, as under cron, and do not wait for the node. */
  once?: boolean;
  /** Told of each failure that is waited out. */
  onOutage?(error: Error): void;
  /** Told if the alert could not be saved or posted, which must not keep the keeper from starting. */
  onError?(error: SuretyError): void;
}

/**
 * For a keeper that nobody watches start: a node that is down is an alert, once for each outage, and is waited for.
 * @param open Connects, and calls `openKeeper`.
 */
export async function openUnattended(open: () => Promise<Keeper>, options: UnattendedOptions): Promise<Keeper> {
  assertWebhook(options.webhook);
  const attempt = (): Promise<Keeper> => startOrAlert(options, open);
  return options.once ? attempt() : retry(attempt, { stamina: "service", onPause: options.onOutage });
}

async function startOrAlert(options: UnattendedOptions, start: () => Promise<Keeper>): Promise<Keeper> {
  const { role, node, contract, onError } = options;
  const name = `start-${role}-${fingerprintOf([node, contract]).slice(0, 16)}`;
  const logbookOptions = { ...options, name, data: { chainId: null, contract, account: null } };
  const path = statePathOf(logbookOptions);
  const withLogbook = (work: (logbook: Logbook) => Promise<void>): Promise<void> =>
    Logbook.use(logbookOptions, work).catch((error: unknown) =>
      error instanceof SuretyError ? onError?.(error) : Promise.reject(error),
    );

  let keeper: Keeper;
  try {
    keeper = await start();
  } catch (error) {
    if (!(error instanceof NodeError)) throw error;
    await withLogbook(async (logbook) => {
      logbook.alertWhile("NodeUnavailable", { message: describeError(error) });
      await logbook.save();
      await logbook.deliver();
    });
    throw error;
  }

  if (!existsSync(path)) return keeper;
  await withLogbook(async ({ state }) => {
    if (state.outbox.length > 0) await keeper.inherit(state.outbox);
    await rm(path, { force: true });
  });
  return keeper;
}
