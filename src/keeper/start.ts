// A keeper's state file is named after its chain, which only the node can tell. So the start has a file of its own.
import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import type { Address } from "viem";
import { fingerprintOf } from "../chain/sending/journal.ts";
import { NodeError, SuretyError } from "../errors.ts";
import { describeError, type Keeper, type Role } from "./keeper.ts";
import { type AlertOptions, Logbook } from "./logbook.ts";
import { statePathOf } from "./state.ts";

export interface StartOptions extends AlertOptions {
  role: Role["name"];
  /** What names the node. Only its hash is kept. */
  node: unknown;
  /** Null if it is to be found among the chain's records. */
  contract: Address | null;
  /** Told if the alert could not be saved or posted, which must not keep the keeper from starting. */
  onError(error: SuretyError): void;
}

/** Runs `start`. If the node fails it, it alerts, once for each outage however often it is called, and throws. */
export async function startOrAlert(options: StartOptions, start: () => Promise<Keeper>): Promise<Keeper> {
  const { role, node, contract, onError } = options;
  const name = `start-${role}-${fingerprintOf([node, contract]).slice(0, 16)}`;
  const logbookOptions = { ...options, name, data: { chainId: null, contract, account: null } };
  const path = statePathOf(logbookOptions);
  const withLogbook = (work: (logbook: Logbook) => Promise<void>): Promise<void> =>
    Logbook.use(logbookOptions, work).catch((error: unknown) =>
      error instanceof SuretyError ? onError(error) : Promise.reject(error),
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
