import type { Hash } from "viem";
import type { Link } from "../bridge/links.ts";
import type { Chain } from "../chain/chain.ts";
import { RequestRejected } from "../chain/node-failure.ts";
import { RpcError } from "../chain/rpc-error.ts";
import type { Cell } from "./store/bulk.ts";
import { inserts } from "./store/inserts.ts";
import type { Database } from "./store/store.ts";

/**
 * A subnet's links at a block, or undefined on a plain EVM node. Only a Substrate half loads polkadot.js.
 * @param netuid If it is still being read, the first calls here share its request.
 */
export async function readSubnetLinks(
  chain: Chain,
  netuid: number | Promise<number>,
  number: number,
): Promise<Link[] | undefined> {
  const [subnet, hash] = await Promise.all([netuid, substrateHash(chain, number)]);
  if (hash === undefined) return undefined;
  const [{ connectSubstrate }, { readLinks }] = await Promise.all([
    import("../substrate/substrate.ts"),
    import("../bridge/links.ts"),
  ]);
  const substrate = await connectSubstrate(chain);
  return (await readLinks(substrate, subnet, hash === null ? await substrate.block(number) : { number, hash })).links;
}

async function substrateHash({ transport }: Chain, number: number): Promise<Hash | null | undefined> {
  try {
    const [hash] = await Promise.all([
      transport.request("chain_getBlockHash", [number]),
      transport.request("state_getRuntimeVersion"),
    ]);
    return hash as Hash | null;
  } catch (error) {
    if (error instanceof RequestRejected || (error instanceof RpcError && error.isUnknownMethod)) return undefined;
    throw error;
  }
}

/** Ends the row of each hotkey that has changed or gone, and starts one for each that has changed or come. */
export async function applyLinks(
  writer: Database,
  netuid: number,
  blockNumber: number,
  links: readonly Link[],
): Promise<void> {
  const { db } = writer;
  const { numInsertedOrUpdatedRows } = await db
    .insertInto("subnets")
    .values({ netuid, links_block: blockNumber })
    .onConflict((row) =>
      row.column("netuid").doUpdateSet({ links_block: blockNumber }).where("subnets.links_block", "<", blockNumber),
    )
    .executeTakeFirstOrThrow();
  if (numInsertedOrUpdatedRows === 0n) return;

  const current = await db
    .selectFrom("hotkey_links")
    .selectAll()
    .where("netuid", "=", netuid)
    .where("to_block", "is", null)
    .execute();

  const cellsOf = ({ hotkey, uid, h160, status }: Pick<Link, "hotkey" | "uid" | "h160" | "status">): Cell[] => [
    hotkey,
    uid,
    h160?.toLowerCase() ?? null,
    status,
  ];
  const [before, now] = [current, links].map((rows) => new Set(rows.map((row) => String(cellsOf(row)))));
  const ended = current.filter((row) => !now?.has(String(cellsOf(row)))).map(({ hotkey }) => hotkey);
  if (ended.length > 0) {
    await db
      .updateTable("hotkey_links")
      .set({ to_block: blockNumber - 1 })
      .where("netuid", "=", netuid)
      .where("to_block", "is", null)
      .where("hotkey", "in", ended)
      .execute();
  }
  const started = links.map(cellsOf).filter((cells) => !before?.has(String(cells)));
  await inserts.hotkeyLinks.run(
    writer,
    started.map((cells) => [netuid, ...cells, blockNumber]),
  );
}
