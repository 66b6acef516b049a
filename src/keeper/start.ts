// A keeper's state file is named after its chain, which only the node can tell. So the start has a file of its own.
import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import type { Address } from "viem";
import { fingerprintOf } from "../chain/sending/journal.ts";
import { NodeError, SuretyError } from "../errors.ts";
import { describeError, type Role } from "./keeper.ts";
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
export async function startOrAlert<T>(options: StartOptions, start: () => Promise<T>): Promise<T> {
  const { role, node, contract, onError } = options;
  const name = `start-${role}-${fingerprintOf([node, contract]).slice(0, 16)}`;
  const logbookOptions = { ...options, name, data: { chainId: null, contract, account: null } };
  const path = statePathOf(logbookOptions);
  const note = (outage?: NodeError): Promise<void> =>
    Logbook.use(logbookOptions, async (logbook) => {
      logbook.alertWhile("NodeUnavailable", outage && { message: describeError(outage) });
      await logbook.save();
      await logbook.deliver();
    }).catch((error: unknown) => (error instanceof SuretyError ? onError(error) : Promise.reject(error)));

  try {
    const started = await start();
    if (existsSync(path)) await note().then(() => rm(path, { force: true }));
    return started;
  } catch (error) {
    if (error instanceof NodeError) await note(error);
    throw error;
  }
}
