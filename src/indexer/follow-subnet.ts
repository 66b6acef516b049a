// Keeps an index following every validator of a subnet. Strangers choose these contracts, so none may stop the rest.
import { sql } from "kysely";
import { type Address, getAddress } from "viem";
import { unlessAborted } from "../abort.ts";
import { discover } from "../bridge/discover.ts";
import { Patience, pause } from "../chain/retry.ts";
import { connectSubstrate } from "../substrate/substrate.ts";
import type { Indexer } from "./indexer.ts";
import { isPassing, orDatabaseError } from "./store/failure.ts";
import { readContracts } from "./store/overview.ts";
import type { Store } from "./store/store.ts";
import type { AnnouncementRow } from "./store/tables.ts";

const DISCOVERY_MS = { public: 600_000, local: 5000 };

export interface FollowSubnetOptions {
  netuid: number;
  /** The default is ten minutes on mainnet and testnet, and five seconds elsewhere. */
  discoverEveryMs?: number;
  onNotice?: (message: string) => void;
}

/** Runs the indexer until the signal, and adds each verified contract that a validator announces. */
export async function followSubnet(indexer: Indexer, options: FollowSubnetOptions, signal: AbortSignal): Promise<void> {
  const { chain, store } = indexer;
  const everyMs = options.discoverEveryMs ?? (chain.isPublic ? DISCOVERY_MS.public : DISCOVERY_MS.local);
  const ended = new AbortController();
  const stop = AbortSignal.any([signal, ended.signal]);
  // A search that is cut short goes on until it finds the store closed, and that is no news.
  const onNotice = (message: string): void => void (stop.aborted || options.onNotice?.(message));
  let indexing: Promise<void> | undefined;

  const start = async (): Promise<void> => {
    if (indexing !== undefined || (await store.read(readContracts)).length === 0) return;
    indexing = indexer.run(stop);
    indexing.catch(() => ended.abort());
  };
  const onPause = (error: Error): void => onNotice(`Subnet ${options.netuid} was not searched. ${error.message}`);
  const patience = new Patience({ stamina: "service", signal: stop, isPassing, onPause });

  try {
    await start().catch((error) => patience.wait(error));
    while (!stop.aborted) {
      try {
        await unlessAborted(followAnnounced(indexer, { ...options, onNotice }).then(start), stop);
        patience.progressed();
        await pause(everyMs, stop);
      } catch (error) {
        await patience.wait(error);
      }
    }
  } finally {
    ended.abort();
    await indexing;
  }
}

/** Unverified code can log anything, so it is listed and not followed. */
async function followAnnounced(indexer: Indexer, { netuid, onNotice }: FollowSubnetOptions): Promise<void> {
  const substrate = await connectSubstrate(indexer.chain);
  const { contracts } = await discover(substrate, netuid, { at: await substrate.head("finalized") });
  const rows = contracts
    .map(({ uid, hotkey, contract, problems }) => ({
      netuid,
      uid,
      hotkey,
      contract: contract.toLowerCase() as Address,
      problems: JSON.stringify(problems),
    }))
    .sort((a, b) => a.uid - b.uid);
  await orDatabaseError(indexer.store, saveAnnouncements(indexer.store, netuid, rows));

  const known = new Set((await indexer.store.read(readContracts)).map(({ address }) => getAddress(address)));
  const verified = new Set(contracts.flatMap(({ contract, verified }) => (verified ? getAddress(contract) : [])));
  const added = [...verified].filter((address) => !known.has(address)).map((address) => ({ address }));
  const follow = async (group: typeof added): Promise<void> => {
    await indexer.follow(group);
    for (const { address } of group) onNotice?.(`Following ${address}, which a validator announces.`);
  };
  if (added.length === 0) return;
  // Together they share their requests. Apart, one that fails holds up no other, and is tried at the next search.
  await follow(added).catch(async () => {
    for (const one of added) {
      await follow([one]).catch((error: Error) => onNotice?.(`${one.address} is not followed. ${error.message}`));
    }
  });
}

async function saveAnnouncements(store: Store, netuid: number, rows: AnnouncementRow[]): Promise<void> {
  const saved = await store.db
    .selectFrom("announcements")
    .select(["netuid", "uid", "hotkey", "contract", "problems"])
    .where("netuid", "=", netuid)
    .orderBy("uid")
    .execute();
  if (JSON.stringify(saved) === JSON.stringify(rows)) return;
  await store.db.transaction().execute(async (db) => {
    // Raising the revision locks out other writers, and tells every reader that something has changed.
    await db.updateTable("index_state").set({ revision: sql`revision + 1` }).execute();
    await db.deleteFrom("announcements").where("netuid", "=", netuid).execute();
    if (rows.length > 0) await db.insertInto("announcements").values(rows).execute();
  });
}
