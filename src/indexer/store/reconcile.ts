import type { Address } from "viem";
import type { Block } from "../../chain/chain.ts";
import type { ContractState, Holdings } from "../state.ts";
import { digits } from "./bulk.ts";
import { type EntryChange, reclaimRow, writeEntries } from "./changes.ts";
import { hexOf } from "./event-rows.ts";
import { isComplete } from "./gaps.ts";
import { inserts } from "./inserts.ts";
import type { Database } from "./store.ts";
import type { ContractRow, CorrectionRow } from "./tables.ts";
import { addSnapshot, emptyAt } from "./totals.ts";

type Difference = Pick<CorrectionRow, "subject" | "name" | "expected" | "actual">;

/**
 * Makes the tables agree with a contract's state at its cursor, and says how many corrections that recorded. After a
 * gap, or on a late start, differences are to be expected, and are not recorded.
 */
export async function applyState(
  writer: Database,
  contract: ContractRow,
  state: ContractState,
  at: Block,
): Promise<number> {
  const { db } = writer;
  const { address } = contract;
  const { facts, ledger, entries, refusal } = state;
  const differences = [
    ...(ledger ? await applyPositions(writer, address, ledger) : []),
    ...(ledger ? await applyReclaims(writer, address, ledger) : []),
    ...(entries ? await applyEntries(writer, address, entries) : []),
  ];
  if (ledger)
    await addSnapshot(db, contract, {
      block_number: at.number,
      block_time: at.timestamp,
      total_collateral_rao: ledger.total_collateral_rao,
    });
  await db
    .updateTable("contracts")
    .set(refusal === undefined ? { ...facts, reconciled_block: at.number } : facts)
    .where("address", "=", address)
    .execute();

  const since = contract.reconciled_block ?? emptyAt(contract);
  if (differences.length === 0 || since === null) return 0;
  if (!(await isComplete(db, { contract: address, fromBlock: since + 1, toBlock: at.number }))) return 0;
  await inserts.corrections.run(
    writer,
    differences.map(({ subject, name, expected, actual }) => [
      address,
      at.number,
      at.timestamp,
      subject,
      name,
      expected,
      actual,
    ]),
  );
  return differences.length;
}

export async function countCorrections(db: Database["db"]): Promise<number> {
  const query = db.selectFrom("corrections").select(({ fn }) => fn.countAll<number>().as("count"));
  return (await query.executeTakeFirstOrThrow()).count;
}

async function applyPositions(writer: Database, contract: Address, ledger: Holdings): Promise<Difference[]> {
  const indexed = await writer.db
    .selectFrom("positions")
    .selectAll()
    .where("contract", "=", contract)
    .where("collateral_rao", ">", 0n)
    .execute();
  const changes = compare("position", indexed, ledger.positions, {
    nameOf: (row) => `${row.miner}/${row.executor_uuid}`,
    contentOf: (row) => ({ collateral_rao: digits(row.collateral_rao), pending_rao: digits(row.pending_rao) }),
  });
  await inserts.positions.run(
    writer,
    changes.map(({ row, actual }) => {
      const amounts = actual === null ? [0, 0] : [digits(row.collateral_rao), digits(row.pending_rao)];
      return [contract, row.miner, row.executor_uuid, ...amounts];
    }),
  );
  return changes;
}

/** State shows only which requests are open. How any other was closed is unknown until its log is found. */
async function applyReclaims(writer: Database, contract: Address, ledger: Holdings): Promise<Difference[]> {
  const ofContract = writer.db.selectFrom("reclaims").where("contract", "=", contract);
  const open = await ofContract.select("reclaim_request_id").where("outcome", "=", "open").execute();
  const actual = new Map(ledger.reclaims.map((reclaim) => [reclaim.reclaim_request_id, reclaim]));
  const changes: Difference[] = compare("reclaim", open, ledger.reclaims, {
    nameOf: (row) => String(row.reclaim_request_id),
    contentOf: () => ({ outcome: "open" }),
  });

  const known = ofContract.where("reclaim_request_id", "<=", ledger.lastReclaimId);
  const { count } = await known.select(({ fn }) => fn.countAll<number>().as("count")).executeTakeFirstOrThrow();
  if (count < ledger.lastReclaimId) {
    const ids = new Set((await known.select("reclaim_request_id").execute()).map((row) => row.reclaim_request_id));
    for (let id = 1; id <= ledger.lastReclaimId; id++) {
      if (!ids.has(id) && !actual.has(id))
        changes.push({ subject: "reclaim", name: String(id), expected: null, actual: null });
    }
  }

  await inserts.reclaims.run(
    writer,
    changes.map(({ name }) => {
      const id = Number(name);
      const row = actual.get(id);
      if (row === undefined) return reclaimRow({ contract, id, miner: null, executorUuid: null, outcome: "unknown" });
      const { miner, executor_uuid: executorUuid, deny_timeout: deadline } = row;
      return reclaimRow({
        contract,
        id,
        miner,
        executorUuid,
        outcome: "open",
        amount: digits(row.amount_rao),
        deadline,
      });
    }),
  );
  return changes.map((change) => ({ ...change, actual: change.actual ?? '{"outcome":"unknown"}' }));
}

async function applyEntries(writer: Database, contract: Address, entries: EntryChange[]): Promise<Difference[]> {
  const rows = await writer.db.selectFrom("map_entries").selectAll().where("contract", "=", contract).execute();
  const indexed = rows.map((row) => ({ contract, rawKey: row.raw_key, key: hexOf(row.key), value: hexOf(row.value) }));
  const changes = compare("map_entry", indexed, entries, {
    nameOf: ({ rawKey }) => rawKey,
    contentOf: ({ key, value }) => ({ key, value }),
  });
  await writeEntries(
    writer,
    changes.map(({ row, actual }) => (actual === null ? { ...row, value: "0x" } : row)),
  );
  return changes;
}

/** Each name whose value differs, with its actual row, or its indexed one if there is no other. */
function compare<TRow>(
  subject: Difference["subject"],
  indexedRows: readonly TRow[],
  actualRows: readonly TRow[],
  describe: { nameOf(row: TRow): string; contentOf(row: TRow): object },
): (Difference & { row: TRow })[] {
  const all = new Map<string, Difference & { row: TRow }>();
  for (const row of indexedRows) {
    const name = describe.nameOf(row);
    all.set(name, { subject, name, expected: JSON.stringify(describe.contentOf(row)), actual: null, row });
  }
  for (const row of actualRows) {
    const name = describe.nameOf(row);
    const expected = all.get(name)?.expected ?? null;
    all.set(name, { subject, name, expected, actual: JSON.stringify(describe.contentOf(row)), row });
  }
  return [...all.values()].filter(({ expected, actual }) => expected !== actual);
}
