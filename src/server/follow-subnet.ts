// Keeps an index following every validator of a subnet. Strangers choose these contracts, so none may stop the rest.
import { sql } from "kysely";
import { type Address, getAddress } from "viem";
import { verifyAnnounced } from "../bridge/announced.ts";
import { discover } from "../bridge/discover.ts";
import { connectSubstrate } from "../bridge/substrate/substrate.ts";
import { Chain } from "../chain/chain.ts";
import { RpcError } from "../chain/rpc-error.ts";
import { NodeError, RefusedError, SuretyError } from "../errors.ts";
import { pause, unlessAborted } from "../indexer/abort.ts";
import type { Indexer } from "../indexer/indexer.ts";
import { awaitsSnapshot } from "../indexer/status.ts";
import type { Store } from "../indexer/store/store.ts";
import type { AnnouncementRow } from "../indexer/store/tables.ts";
import { orDatabaseError, View } from "../indexer/view.ts";

const [PUBLIC_DISCOVERY_MS, LOCAL_DISCOVERY_MS] = [600_000, 5000];
const CHECK_EVERY_MS = 15_000;
/** Twice the usual time between two reconciliations. */
const OVERDUE_BLOCKS = 100;

export interface FollowSubnetOptions {
  netuid: number;
  /** The default is ten minutes on mainnet and testnet, and five seconds elsewhere. */
  discoverEveryMs?: number;
  onNotice?: (message: string) => void;
}

/** For the indexer. A contract that is upgraded to burn its gas would pass for a failing node, and halt every round. */
export class WaryChain extends Chain {
  constructor({ transport, id, connectedAt }: Chain) {
    super(transport, id, connectedAt);
  }

  override request: Chain["request"] = (method, ...params) =>
    super.request(method, ...params).catch((error: unknown) => {
      if (!(error instanceof RpcError && /out ?of ?gas|execution fatal/i.test(error.rpcMessage))) throw error;
      throw new RefusedError("The contract ran out of gas.", { code: "WrongContract", cause: error });
    });
}

/** Runs the indexer until the signal, and adds each verified contract that a validator announces. */
export async function followSubnet(indexer: Indexer, options: FollowSubnetOptions, signal: AbortSignal): Promise<void> {
  const { chain, store } = indexer;
  const everyMs = options.discoverEveryMs ?? (chain.isPublic ? PUBLIC_DISCOVERY_MS : LOCAL_DISCOVERY_MS);
  const ended = new AbortController();
  const stop = AbortSignal.any([signal, ended.signal]);
  let indexing: Promise<void> | undefined;
  let discoveredAt = Number.NEGATIVE_INFINITY;

  const look = async (): Promise<void> => {
    if (performance.now() - discoveredAt >= everyMs) {
      await followAnnounced(indexer, options);
      discoveredAt = performance.now();
    }
    await verifyOverdue(indexer, options.netuid);
  };
  const start = async (): Promise<void> => {
    if (indexing !== undefined || (await View.load(store)).contracts.length === 0) return;
    indexing = indexer.run(stop);
    indexing.catch(() => ended.abort());
  };
  const survive = (error: unknown): void => {
    if (!(error instanceof NodeError || (error instanceof SuretyError && error.code === "DatabaseFailed"))) throw error;
    options.onNotice?.(`Subnet ${options.netuid} was not searched. ${error.message}`);
  };

  try {
    await start().catch(survive);
    while (!stop.aborted) {
      await unlessAborted(look().catch(survive), stop);
      await start().catch(survive);
      await pause(Math.min(everyMs, CHECK_EVERY_MS), stop);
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

  const known = new Set((await View.load(indexer.store)).contracts.map(({ address }) => getAddress(address)));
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
  await change(store, async (db) => {
    await db.deleteFrom("announcements").where("netuid", "=", netuid).execute();
    if (rows.length > 0) await db.insertInto("announcements").values(rows).execute();
  });
}

/** The indexer records nothing of a contract whose state it cannot read, which would so keep its good name. */
async function verifyOverdue({ chain, store }: Indexer, netuid: number): Promise<void> {
  const { state, contracts } = await View.load(store);
  const overdue = contracts.filter(
    (row) =>
      row.kind === "collateral" &&
      row.verified !== 0 &&
      row.cursor_block === state.finalized_block &&
      (awaitsSnapshot(row) || row.cursor_block - (row.reconciled_block ?? 0) > OVERDUE_BLOCKS),
  );
  if (overdue.length === 0) return;
  const at = await chain.head("finalized");
  for (const row of overdue) {
    const result = await verifyAnnounced(chain, getAddress(row.address), row.netuid ?? netuid, at);
    if (result?.verified) continue;
    const verification = JSON.stringify({ checks: result?.checks ?? [], release: null, scheduledRelease: null });
    const update = change(store, (db) =>
      db.updateTable("contracts").set({ verified: 0, verification }).where("address", "=", row.address).execute(),
    );
    await orDatabaseError(store, update);
  }
}

/** Raising the revision locks out other writers, and tells every reader that something has changed. */
function change({ db }: Store, work: (db: Store["db"]) => Promise<unknown>): Promise<void> {
  return db.transaction().execute(async (db) => {
    await db.updateTable("index_state").set({ revision: sql`revision + 1` }).execute();
    await work(db);
  });
}
