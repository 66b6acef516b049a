import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startDevnet } from "../../src/devnet/index.ts";
import { Indexer, keepIndexing, openStore } from "../../src/indexer/index.ts";
import { startServer } from "../../src/server/index.ts";
import { facts, print, printJson, tell } from "../common/terminal/output.ts";
import { Stage } from "./stage.ts";
import { Activity } from "./subnet-activity.ts";
import { NETUID, registerSubnet } from "./subnet-cast.ts";

const HOUR = 3600;
const DECISION_TIMEOUTS = [24 * HOUR, HOUR / 2, 48 * HOUR];
const MINERS = 24;
const PAUSE_MS = 4000;

/** Serves the dashboard of a busy subnet until the process ends. Every file that it makes is in `folder`. */
export async function serveSubnet(folder: string, { port, json }: { port?: number; json?: boolean }): Promise<void> {
  const database = join(folder, "index.db");
  const store = await openStore(database);
  // First, so that a port that is taken is reported before the wait.
  const { url } = await startServer({ store: await openStore(database, { readOnly: true }), port });

  if (!json) tell(`Playing a week of subnet ${NETUID} on a local chain…`);
  const devnet = await startDevnet();
  const stage = await Stage.on(devnet, folder, () => {});
  const cast = await registerSubnet(stage, DECISION_TIMEOUTS, MINERS);
  const activity = new Activity(stage, cast);
  await activity.playHistory();

  const indexer = await Indexer.open(stage.chain, store, { contracts: cast.validators.map(({ record }) => record) });
  await indexer.catchUp();
  if (json) printJson({ url, rpcUrl: devnet.rpcUrl });
  else {
    print(
      facts({ Dashboard: url, "Local chain": devnet.rpcUrl }),
      "A miner or a validator acts every few seconds. Press Ctrl-C to stop; nothing is saved.",
    );
  }

  const keepBusy = async (): Promise<never> => {
    for (;;) {
      await sleep(PAUSE_MS);
      await activity.playNext();
    }
  };
  const { signal } = new AbortController();
  await Promise.all([keepIndexing(store, async () => indexer, { netuid: NETUID, signal }), keepBusy()]);
}
