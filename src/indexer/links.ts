import type { Link } from "../bridge/links.ts";
import type { Cell } from "./store/bulk.ts";
import { inserts } from "./store/inserts.ts";
import type { Database } from "./store/store.ts";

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
  const before = new Set(current.map((row) => String(cellsOf(row))));
  const now = new Set(links.map((link) => String(cellsOf(link))));
  const ended = current.filter((row) => !now.has(String(cellsOf(row)))).map(({ hotkey }) => hotkey);
  if (ended.length > 0) {
    await db
      .updateTable("hotkey_links")
      .set({ to_block: blockNumber - 1 })
      .where("netuid", "=", netuid)
      .where("to_block", "is", null)
      .where("hotkey", "in", ended)
      .execute();
  }
  const started = links.map(cellsOf).filter((cells) => !before.has(String(cells)));
  await inserts.hotkeyLinks.run(
    writer,
    started.map((cells) => [netuid, ...cells, blockNumber]),
  );
}
