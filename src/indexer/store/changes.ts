import { type Address, type Hex, keccak256 } from "viem";
import { checkpointKinds } from "../../checkpoint/contract.ts";
import { isPair } from "../../ledger/events.ts";
import type { DecodedEvent, EventOf } from "../decode.ts";
import { type Cell, digits, type PreparedInsert } from "./bulk.ts";
import { MAX_RAO, toRao, toWei } from "./event-rows.ts";
import { inserts } from "./inserts.ts";
import type { Database } from "./store.ts";

const KEYS_PER_DELETE = 500;
const EMPTY_KEY = keccak256("0x");
const MAX_NUMBER = BigInt(Number.MAX_SAFE_INTEGER);

const outcomes: Readonly<Record<string, string>> = {
  Reclaimed: "paid",
  Denied: "denied",
  ReclaimCancelled: "cancelled",
};

/** The data of each checkpoint whose transaction holds it. */
export type CheckpointData = ReadonlyMap<DecodedEvent, Buffer>;

export interface EntryChange {
  contract: Address;
  rawKey: Hex;
  key: Hex;
  /** Empty for a deletion. */
  value: Hex;
}

/** Every argument that a Collateral action may have. */
interface ActionArgs {
  account?: Hex;
  reclaimRequestId?: bigint;
  amount?: bigint;
  expirationTime?: bigint;
  url?: Hex;
  urlContentMd5Checksum?: Hex;
}

interface Flow {
  at: DecodedEvent;
  Deposit: bigint;
  Reclaimed: bigint;
  Slashed: bigint;
}

/** What the events of some whole blocks add or change, ready to be written. */
export interface Changes {
  inserts: PreparedInsert[];
  entries: EntryChange[];
  /** For each contract, the last block with an event whose effect only the contract's state can show. */
  changedBlocks: Map<Address, number>;
  deployedBlocks: Map<Address, number>;
}

/** @param isOld Whether a snapshot of a later block has been taken, which then wins over these events. */
export function changesOf(events: readonly DecodedEvent[], data: CheckpointData, isOld: boolean): Changes {
  return new Rows(events, data).prepare(isOld);
}

/** Each row is written once, however often it changed. */
class Rows {
  readonly #changedBlocks = new Map<Address, number>();
  readonly #deployedBlocks = new Map<Address, number>();
  readonly #actions: Cell[][] = [];
  readonly #otherEvents: Cell[][] = [];
  readonly #checkpoints: Cell[][] = [];
  readonly #positions = new Map<string, Cell[]>();
  readonly #reclaims = new Map<string, ReclaimChange>();
  readonly #flows = new Map<string, Flow>();
  readonly #entries = new Map<string, EntryChange>();

  constructor(events: readonly DecodedEvent[], data: CheckpointData) {
    for (let index = 0; index < events.length; index++) {
      const event = events[index] as DecodedEvent;
      const next = events[index + 1];
      if (isPair(event, next) && this.#addAction(event, next)) index++;
      else this.#addOther(event, data.get(event));
    }
  }

  prepare(isOld: boolean): Changes {
    const positions = [...this.#positions.values()];
    return {
      inserts: [
        inserts.actions.prepare(this.#actions),
        inserts.otherEvents.prepare(this.#otherEvents),
        inserts.checkpoints.prepare(this.#checkpoints),
        inserts.reclaims.prepare([...this.#reclaims.values()].map(reclaimRow)),
        inserts.flows.prepare([...this.#flows.values()].map(flowRow)),
        isOld
          ? inserts.missingPositions.prepare(positions.map((row) => [...row.slice(0, 3), 0, 0]))
          : inserts.positions.prepare(positions),
      ],
      entries: isOld ? [] : [...this.#entries.values()],
      changedBlocks: this.#changedBlocks,
      deployedBlocks: this.#deployedBlocks,
    };
  }

  /** Adds the pair as one row, unless its columns could not give every argument back. */
  #addAction(action: DecodedEvent, change: EventOf<"PositionChanged">): boolean {
    const args = action.args as ActionArgs;
    const amount = args.amount === undefined ? null : toRao(args.amount);
    const collateral = digits(toRao(change.args.collateral));
    const pending = digits(toRao(change.args.pending));
    const fits =
      (amount !== null || args.amount === undefined) &&
      collateral !== null &&
      pending !== null &&
      (args.account ?? change.miner) === change.miner &&
      (args.reclaimRequestId ?? 0n) === change.args.reclaimRequestId &&
      change.args.reclaimRequestId <= MAX_NUMBER &&
      (args.expirationTime ?? 0n) <= MAX_NUMBER;
    if (!fits) return false;

    const { event, contract, blockNumber, blockTime, logIndex, miner, executorUuid, reclaimRequestId: id } = action;
    const rao = digits(amount);
    const deadline = args.expirationTime === undefined ? null : Number(args.expirationTime);
    const [url, md5] = [args.url?.slice(2) ?? null, args.urlContentMd5Checksum ?? null];
    // biome-ignore format: one line for each group of columns
    this.#actions.push([
      contract, blockNumber, blockTime, logIndex, action.transactionHash,
      event, miner, executorUuid, rao, collateral, pending,
      id, deadline, url, md5,
    ]);
    this.#positions.set(`${miner}${contract}${executorUuid}`, [contract, miner, executorUuid, collateral, pending]);

    if (id !== null) {
      const key = `${id}${contract}`;
      const known = this.#reclaims.get(key) ?? { contract, id, miner, executorUuid, outcome: "open" };
      const news =
        event === "ReclaimProcessStarted"
          ? { amount: rao, deadline, opened: action }
          : { outcome: outcomes[event as string] as string, paid: rao, closed: action };
      this.#reclaims.set(key, Object.assign(known, news));
    }
    if (event === "Deposit" || event === "Reclaimed" || event === "Slashed") {
      const key = `${blockNumber}${contract}`;
      const flow = this.#flows.get(key) ?? { at: action, Deposit: 0n, Reclaimed: 0n, Slashed: 0n };
      this.#flows.set(key, flow);
      flow[event] += amount ?? 0n;
    }
    return true;
  }

  #addOther(event: DecodedEvent, data: Buffer | undefined): void {
    const { contract, blockNumber, blockTime, logIndex, transactionHash, miner, executorUuid } = event;
    const atLog = [contract, blockNumber, blockTime, logIndex, transactionHash];
    const amount = "amount" in event.args ? digits(toRao(event.args.amount)) : null;
    const rawKey = event.event === "ValueChanged" ? event.args.rawKey : null;
    const args = JSON.stringify(event.args, (_, value) => (typeof value === "bigint" ? value.toString() : value));
    this.#otherEvents.push([...atLog, event.event, miner, executorUuid, event.reclaimRequestId, amount, rawKey, args]);

    if (event.event === "ValueChanged") this.#entries.set(`${rawKey}${contract}`, { contract, ...event.args });
    else if (event.event === "Checkpointed") {
      const { sender, contentHash, size } = event.args;
      const kind = checkpointKinds[Number(event.args.kind)];
      if (kind === undefined || size > MAX_NUMBER) return;
      this.#checkpoints.push([...atLog, sender, kind, Number(size), contentHash, data?.toString("hex") ?? null]);
    } else {
      this.#changedBlocks.set(contract, blockNumber);
      if (event.event === "Initialized" && event.args.version === 1n) this.#deployedBlocks.set(contract, blockNumber);
    }
  }
}

/** A row of `inserts.reclaims`. What is not known of it is left out. */
export interface ReclaimChange {
  contract: Address;
  id: number;
  miner: Cell;
  executorUuid: Cell;
  outcome: string;
  amount?: Cell;
  deadline?: Cell;
  paid?: Cell;
  opened?: Pick<DecodedEvent, "blockNumber" | "logIndex">;
  closed?: Pick<DecodedEvent, "blockNumber" | "logIndex">;
}

export function reclaimRow(change: ReclaimChange): Cell[] {
  const { contract, id, miner, executorUuid, outcome, amount, deadline, paid, opened, closed } = change;
  // biome-ignore format: one line for each group of columns
  return [
    contract, id, miner, executorUuid, outcome,
    amount ?? null, deadline ?? null, opened?.blockNumber ?? null, opened?.logIndex ?? null,
    paid ?? null, closed?.blockNumber ?? null, closed?.logIndex ?? null,
  ];
}

export async function writeEntries(writer: Database, entries: readonly EntryChange[]): Promise<void> {
  const kept = entries.filter(({ value }) => value !== "0x");
  await inserts.mapEntries.run(
    writer,
    kept.map(({ contract, rawKey, key, value }) => {
      const isNamed = key !== "0x" || rawKey === EMPTY_KEY;
      return [contract, rawKey, isNamed ? key.slice(2) : null, value.slice(2)];
    }),
  );

  const deleted = entries.filter(({ value }) => value === "0x");
  for (const contract of new Set(deleted.map((entry) => entry.contract))) {
    const rawKeys = deleted.filter((entry) => entry.contract === contract).map(({ rawKey }) => rawKey);
    for (let start = 0; start < rawKeys.length; start += KEYS_PER_DELETE) {
      await writer.db
        .deleteFrom("map_entries")
        .where("contract", "=", contract)
        .where("raw_key", "in", rawKeys.slice(start, start + KEYS_PER_DELETE))
        .execute();
    }
  }
}

/** Only a contract that lies can pass the cap, and it must not stop the index by overflowing a column. */
function flowRow({ at, Deposit, Reclaimed, Slashed }: Flow): Cell[] {
  const sums = [Deposit, Reclaimed, Slashed].map((rao) => digits(toRao(toWei(rao)) ?? MAX_RAO));
  return [at.contract, at.blockNumber, at.blockTime, ...sums];
}
