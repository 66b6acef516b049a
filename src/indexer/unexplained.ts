// Finds the blocks in which a contract's state changed in a way that the indexed logs do not account for.

import type { Address, Hex } from "viem";
import type { Block, Chain } from "../chain/chain.ts";
import { between } from "../chain/logs/held.ts";
import type { Waiter } from "../chain/logs/waiter.ts";
import { despiteLag } from "../chain/retry.ts";
import type { ContractKind } from "../deployment/release-format.ts";
import { NO_EXECUTOR_UUID } from "../ledger/events.ts";
import { openLedger } from "../ledger/kinds.ts";
import { mapAt } from "../map/contract.ts";
import { readEntries } from "../map/read.ts";
import { toWei } from "./store/event-rows.ts";
import type { ContractRange } from "./store/gaps.ts";
import { readBrokenPairs, readLastWrites, readLooseSteps } from "./store/lost-logs.ts";
import type { Store } from "./store/store.ts";

const PARTS_PER_ROUND = 8;

export interface Reader {
  chain: Chain;
  read: Store["read"];
  patiently: Waiter;
}

/** Something that the logs leave as it is from the end of one block to the end of another, though state may not. */
interface Doubt {
  since: number;
  until: number;
  valueAt(at: Block): Promise<unknown>;
}

/** Reads something at the block before a range, and at its last. */
type AtEnds = <T>(read: (at: Block) => Promise<T>) => Promise<[T, T]>;

type Sample = { block: number; value: unknown };

/** Changes that undo each other between two probes are not found, and a Checkpoint has no state to ask. */
export async function unexplainedBlocks(reader: Reader, kind: ContractKind, range: ContractRange): Promise<number[]> {
  if (kind === "checkpoint") return [];
  const { chain, read, patiently } = reader;
  const blockAt = (number: number): Promise<Block> =>
    patiently(() => despiteLag(`block ${number}`, () => chain.block(number)));
  const [start, end] = await Promise.all([blockAt(range.fromBlock - 1), blockAt(range.toBlock)]);
  const atEnds: AtEnds = (ask) => Promise.all([patiently(() => ask(start)), patiently(() => ask(end))]);
  const finders = kind === "map" ? [doubtedEntries] : [doubtedPositions, doubtedRequests];
  const doubts = (await Promise.all(finders.map((find) => find(reader, range, atEnds)))).flat();

  const found = await Promise.all(
    doubts.map(async ({ since, until, valueAt }) => {
      // A view needs only the block's number.
      const sample = async (number: number): Promise<Sample> => ({
        block: number,
        value: await patiently(() => valueAt({ number } as Block)),
      });
      const changes = since < until ? await changesIn(await Promise.all([since, until].map(sample)), sample) : [];
      // Otherwise the change shares its block with a log that the index has.
      return changes.length > 0 ? changes : [since, until + 1];
    }),
  );
  const all = new Set([...found.flat(), ...(await read((db) => readBrokenPairs(db, range)))]);
  return [...all].filter((number) => number >= range.fromBlock && number <= range.toBlock);
}

async function changesIn(samples: Sample[], sample: (number: number) => Promise<Sample>): Promise<number[]> {
  const found = samples.slice(1).map(async (after, index) => {
    const before = samples[index] as Sample;
    if (before.value === after.value) return [];
    if (after.block - before.block === 1) return [after.block];
    const inner = await Promise.all(between(before.block, after.block, PARTS_PER_ROUND).map(sample));
    return changesIn([before, ...inner, after], sample);
  });
  return (await Promise.all(found)).flat();
}

/** Each action tells what its position held before and after, so the actions must join up with each other and with state. */
async function doubtedPositions({ chain, read }: Reader, range: ContractRange, atEnds: AtEnds): Promise<Doubt[]> {
  const ledger = await openLedger(chain, range.contract);
  const [atStart, atEnd] = await atEnds(async (at) => {
    const positions = await ledger.positions(at);
    return new Map(
      positions.map((each) => [
        `${each.miner.toLowerCase()}/${each.executorUuid ?? NO_EXECUTOR_UUID}`,
        each.collateral,
      ]),
    );
  });
  const doubts: Doubt[] = [];
  const doubt = (name: string, since: number, until: number): void => {
    const [miner, executorUuid] = name.split("/") as [Address, string];
    doubts.push({
      since,
      until,
      valueAt: async (at) => (await ledger.position(at, { miner, executorUuid })).collateral,
    });
  };

  const idle = new Set([...atStart.keys(), ...atEnd.keys()]);
  for (const step of await read((db) => readLooseSteps(db, range))) {
    const name = `${step.miner}/${step.executor_uuid}`;
    idle.delete(name);
    const held = step.previous_rao === null ? (atStart.get(name) ?? 0n) : toWei(step.previous_rao);
    if (held !== toWei(step.before_rao)) doubt(name, step.previous_block ?? range.fromBlock - 1, step.block_number - 1);
    if (step.next_block === null && toWei(step.after_rao) !== (atEnd.get(name) ?? 0n))
      doubt(name, step.block_number, range.toBlock);
  }
  for (const name of idle) if (atStart.get(name) !== atEnd.get(name)) doubt(name, range.fromBlock - 1, range.toBlock);
  return doubts;
}

/** Requests are numbered in order, so a missing number shows one that began without a log. Others may have ended so. */
async function doubtedRequests({ chain, read }: Reader, range: ContractRange, atEnds: AtEnds): Promise<Doubt[]> {
  const { fromBlock, toBlock } = range;
  const ledger = await openLedger(chain, range.contract);
  const lastIdAt = async (at: Block): Promise<number> => Number(await ledger.lastReclaimId(at));
  const [[before, after], [firstId, lastId], logged] = await Promise.all([
    atEnds((at) => ledger.reclaims(at)),
    atEnds(lastIdAt),
    read((db) =>
      db
        .selectFrom("reclaims")
        .select(["reclaim_request_id as id", "opened_block", "closed_block"])
        .where("contract", "=", range.contract)
        .where((row) =>
          row.or([row.between("opened_block", fromBlock, toBlock), row.between("closed_block", fromBlock, toBlock)]),
        )
        .orderBy("reclaim_request_id")
        .execute(),
    ),
  ]);

  const doubts: Doubt[] = [];
  const openSince = new Map(before.map(({ reclaimRequestId }) => [reclaimRequestId, fromBlock - 1]));
  let previous = { id: firstId, block: fromBlock - 1 };
  const opened = (id: number, block: number): void => {
    if (id > previous.id + 1) doubts.push({ since: previous.block, until: block - 1, valueAt: lastIdAt });
    previous = { id, block };
  };
  for (const { id, opened_block, closed_block } of logged) {
    if (opened_block !== null && opened_block >= fromBlock) {
      opened(id, opened_block);
      openSince.set(id, opened_block);
    }
    if (closed_block !== null && closed_block <= toBlock) openSince.delete(id);
  }
  opened(lastId + 1, toBlock + 1);

  for (const { reclaimRequestId } of after) openSince.delete(reclaimRequestId);
  for (const [id, since] of openSince) doubts.push({ since, until: toBlock, valueAt: (at) => ledger.isOpen(at, id) });
  return doubts;
}

/** Each entry whose value is not the last that the logs give it. */
async function doubtedEntries({ chain, read }: Reader, range: ContractRange, atEnds: AtEnds): Promise<Doubt[]> {
  const contract = mapAt(range.contract);
  const [expected, actual] = await atEnds(async (at) => {
    const entries = await readEntries({ chain, contract, at });
    return new Map<Hex, Hex>(entries.map(({ rawKey, valueHex }) => [rawKey, valueHex]));
  });
  const writtenAt = new Map<Hex, number>();
  for (const { raw_key, block_number, args } of await read((db) => readLastWrites(db, range))) {
    expected.set(raw_key, JSON.parse(args).value);
    writtenAt.set(raw_key, block_number);
  }
  return [...new Set([...expected.keys(), ...actual.keys()])]
    .filter((rawKey) => (expected.get(rawKey) ?? "0x") !== (actual.get(rawKey) ?? "0x"))
    .map((rawKey) => ({
      since: writtenAt.get(rawKey) ?? range.fromBlock - 1,
      until: range.toBlock,
      valueAt: (at) => chain.read(contract, "valueRaw", [rawKey], at),
    }));
}
