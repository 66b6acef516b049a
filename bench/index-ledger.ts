import { createHash } from "node:crypto";
import { type AbiEvent, type Address, type Hex, toEventSelector } from "viem";
import { eventAbis } from "../src/indexer/decode.ts";

export const LOGS_PER_BLOCK = 100;
/** It makes this many deposits, spread evenly, however long the chain is. */
export const QUIET_MINER = { address: `0x${"77".repeat(20)}` as Address, events: 200 } as const;

const MINERS = 256;
const EXECUTORS_EACH = 40;
const AMOUNT = 10n ** 17n;
const TIMEOUT = 3600;
const URL = Buffer.from("https://validator.example/evidence/2026/0000000000000000.json").toString("hex");
const EVIDENCE = (offset: number): string =>
  `${word(offset)}${"ab".repeat(16).padEnd(64, "0")}${word(URL.length / 2)}${URL.padEnd(128, "0")}`;
const selectors = new Map([...eventAbis].map(([name, abi]) => [name, toEventSelector(abi as AbiEvent)]));

interface Position {
  miner: Address;
  executorUuid: Hex;
  collateral: bigint;
  pending: bigint;
}

interface Request {
  id: number;
  position: Position;
  denyTimeout: number;
}

type Action = [event: string, topics: string[], data: string, position: Position, requestId: number];

export function word(value: number | bigint): string {
  return value.toString(16).padStart(64, "0");
}

export function timeOf(blockNumber: number): number {
  return 1_800_000_000 + 12 * blockNumber;
}

export function contractOf(index: number): Address {
  return `0x${scatter(`contract ${index}`, 40)}`;
}

/**
 * The books of a busy subnet: 10,240 positions, taken in scattered order. Of 20 actions, 11 are deposits, 4 requests,
 * 3 payments, 1 a denial and 1 a slash.
 */
export class SyntheticLedger {
  readonly #positions: Position[] = Array.from({ length: MINERS * EXECUTORS_EACH }, (_, index) =>
    emptyPosition(`0x${scatter(`miner ${index % MINERS}`, 40)}`, index),
  );
  readonly #quiet = emptyPosition(QUIET_MINER.address, -1);
  readonly #quietEvery: number;
  readonly #open: Request[] = [];
  #lastId = 0;
  #count = 0;
  #funded = this.#quiet;

  constructor(blockCount: number) {
    this.#quietEvery = Math.max(1, Math.floor(blockCount / QUIET_MINER.events));
  }

  /** The logs of the next block, with the fields that Frontier gives. */
  mine(blockNumber: number, address: Address): object[] {
    return Array.from({ length: LOGS_PER_BLOCK / 2 }, (_, index) => {
      const isQuiet = index === 0 && blockNumber % this.#quietEvery === 0;
      const [event, topics, data, position, id] = this.#act(blockNumber, isQuiet);
      const transactionHash = `0x${scatter(`transaction ${this.#count}`, 64)}`;
      const log = (name: string, indexed: string[], rest: string, offset: number): object => ({
        address,
        topics: [selectors.get(name), ...indexed.map((topic) => `0x${topic}`)],
        data: `0x${rest}`,
        blockHash: `0x${word(blockNumber)}`,
        blockNumber: `0x${blockNumber.toString(16)}`,
        transactionHash,
        transactionIndex: `0x${index.toString(16)}`,
        logIndex: `0x${(2 * index + offset).toString(16)}`,
        transactionLogIndex: `0x${offset}`,
        removed: false,
      });
      const key = [accountOf(position), position.executorUuid.slice(2).padEnd(64, "0")];
      const amounts = word(position.collateral) + word(position.pending) + word(id);
      return [log(event, topics, data, 0), log("PositionChanged", key, amounts, 1)];
    }).flat();
  }

  /** What a view of Collateral returns after the last block, if it concerns the books. */
  view(name: string, [from, limit]: readonly unknown[]): unknown {
    const held = [this.#quiet, ...this.#positions].filter(({ collateral }) => collateral > 0n);
    if (name === "totalCollateral") return held.reduce((sum, { collateral }) => sum + collateral, 0n);
    if (name === "lastReclaimId") return BigInt(this.#lastId);
    if (name === "positions") {
      const start: number = Object(from).minerIndex;
      const end = start + Number(limit);
      return [held.slice(start, end), { ...Object(from), minerIndex: end }, end < held.length];
    }
    if (name !== "openReclaims") return undefined;
    return this.#open
      .filter(({ id }) => id >= Number(from) && id < Number(from) + Number(limit))
      .map(({ id, position, denyTimeout }) => ({ ...position, id, denyTimeout, amount: AMOUNT, payout: AMOUNT }));
  }

  #act(blockNumber: number, isQuiet: boolean): Action {
    const step = "DRDPDRDPDRDSDRDPDNDD"[this.#count++ % 20];
    const request = step === "P" || step === "N" ? this.#open.shift() : undefined;
    if (request !== undefined) {
      const { id, position } = request;
      position.pending -= AMOUNT;
      if (step === "N") return ["Denied", [word(id)], EVIDENCE(64), position, id];
      position.collateral -= AMOUNT;
      return ["Reclaimed", [word(id), accountOf(position)], word(AMOUNT), position, id];
    }

    const position = this.#funded;
    if (step === "S" && position !== this.#quiet) {
      position.collateral -= AMOUNT;
      return ["Slashed", [accountOf(position)], word(AMOUNT) + EVIDENCE(96), position, 0];
    }
    if (step === "R" && position !== this.#quiet) {
      const [id, denyTimeout] = [++this.#lastId, timeOf(blockNumber) + TIMEOUT];
      position.pending += AMOUNT;
      this.#open.push({ id, position, denyTimeout });
      return [
        "ReclaimProcessStarted",
        [word(id), accountOf(position)],
        word(AMOUNT) + word(denyTimeout) + EVIDENCE(128),
        position,
        id,
      ];
    }

    const next = isQuiet
      ? this.#quiet
      : (this.#positions[(this.#count * 7919 + Math.floor(this.#count / 20)) % this.#positions.length] as Position);
    next.collateral += 2n * AMOUNT;
    if (!isQuiet) this.#funded = next;
    return ["Deposit", [accountOf(next)], word(2n * AMOUNT), next, 0];
  }
}

function emptyPosition(miner: Address, index: number): Position {
  return { miner, executorUuid: `0x${scatter(`executor ${index}`, 32)}`, collateral: 0n, pending: 0n };
}

function accountOf({ miner }: Position): string {
  return miner.slice(2).padStart(64, "0");
}

function scatter(seed: string, digits: number): string {
  return createHash("sha256").update(seed).digest("hex").slice(0, digits);
}
