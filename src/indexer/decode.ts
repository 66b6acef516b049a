import { type AbiEvent, type Address, type Hash, type Hex, type RpcLog, toEventSelector } from "viem";
import { checkpointAbi, collateralAbi, mapAbi } from "../generated/abis.ts";

const WORD = 64;
const ADDRESS_PADDING = "0".repeat(24);

/** What the logs and the tables have in place of an executor in `miner` scope. */
export const NO_EXECUTOR_UUID = "00000000-0000-0000-0000-000000000000";

const abis = [...collateralAbi, ...checkpointAbi, ...mapAbi];

type KnownAbiEvent = Extract<(typeof abis)[number], { type: "event" }>;
export type EventName = KnownAbiEvent["name"];

/** Integers are `bigint`, with amounts in wei. All else is lower-case hex, a `string` too: it may be any bytes. */
type Args<TEvent extends KnownAbiEvent> = {
  [TInput in TEvent["inputs"][number] as TInput["name"]]: TInput["type"] extends `uint${string}` ? bigint : Hex;
};

/** What a log says. One that is not a known event, encoded as Solidity does, is kept raw and has no name. */
export type EventBody =
  | { [TEvent in KnownAbiEvent as TEvent["name"]]: { event: TEvent["name"]; args: Args<TEvent> } }[EventName]
  | { event: null; args: { topics: Hex[]; data: Hex } };

/** Where an event was logged, and what it concerns. */
export interface EventContext {
  contract: Address;
  blockNumber: number;
  /** Unix time, in seconds. */
  blockTime: number;
  transactionHash: Hash;
  logIndex: number;
  /** The position that a Collateral event changed. */
  miner: Address | null;
  executorUuid: string | null;
  reclaimRequestId: number | null;
}

/** Addresses are in lower case. */
export type DecodedEvent = EventBody & EventContext;

export type EventOf<TName extends EventName | null> = Extract<DecodedEvent, { event: TName }>;

/** Every event of the three contracts and their proxy, by name. */
export const eventAbis: ReadonlyMap<string, AbiEvent> = new Map(
  abis.flatMap((item) => (item.type === "event" ? [[item.name, item] as const] : [])),
);

/** The Collateral events that a `PositionChanged` follows. */
export const actions: ReadonlySet<EventName | null> = new Set([
  "Deposit",
  "ReclaimProcessStarted",
  "Reclaimed",
  "Denied",
  "ReclaimCancelled",
  "Slashed",
] as const);

type Reader = (data: string, at: number) => bigint | string | undefined;

const layouts = new Map<string, Layout>([...eventAbis.values()].map((abi) => [toEventSelector(abi), layoutOf(abi)]));

interface Layout {
  event: string;
  topicCount: number;
  /** In hex digits, as are all offsets here. */
  headLength: number;
  isDynamic: boolean;
  /** `topic` is 0 for an argument that is in the data. */
  fields: { name: string; topic: number; at: number; read: Reader }[];
}

/**
 * Decodes logs that are in the chain's order. Each Collateral action takes its position from the `PositionChanged`
 * that follows it, so do not filter that out first. It slices the hex itself, because viem's decoder takes far longer
 * than the rest of indexing, and replaces invalid UTF-8.
 */
export function decodeLogs(logs: readonly RpcLog[], timeOf: (blockNumber: number) => number): DecodedEvent[] {
  const events: DecodedEvent[] = [];
  for (const log of logs) {
    const { event, args } = decodeBody(log);
    const blockNumber = Number(log.blockNumber);
    const decoded = {
      event,
      args,
      contract: log.address.toLowerCase(),
      blockNumber,
      blockTime: timeOf(blockNumber),
      transactionHash: log.transactionHash,
      logIndex: Number(log.logIndex),
      miner: null,
      executorUuid: null,
      reclaimRequestId: null,
    } as DecodedEvent;
    if (decoded.event === "PositionChanged") namePosition(decoded, events.at(-1));
    events.push(decoded);
  }
  return events;
}

/** Whether `next` is the `PositionChanged` that belongs to this deposit, slash or step of a reclaim. */
export function isPair(action: DecodedEvent, next: DecodedEvent | undefined): next is EventOf<"PositionChanged"> {
  return (
    next?.event === "PositionChanged" &&
    actions.has(action.event) &&
    next.logIndex === action.logIndex + 1 &&
    next.blockNumber === action.blockNumber &&
    next.transactionHash === action.transactionHash &&
    next.contract === action.contract
  );
}

function namePosition(change: EventOf<"PositionChanged">, previous: DecodedEvent | undefined): void {
  const { miner, executorUuid: bytes, reclaimRequestId } = change.args;
  const id = Number(reclaimRequestId);
  change.miner = miner;
  change.executorUuid = `${bytes.slice(2, 10)}-${bytes.slice(10, 14)}-${bytes.slice(14, 18)}-${bytes.slice(18, 22)}-${bytes.slice(22)}`;
  change.reclaimRequestId = id !== 0 && Number.isSafeInteger(id) ? id : null;
  if (previous === undefined || !isPair(previous, change)) return;
  previous.miner = miner;
  previous.executorUuid = change.executorUuid;
  previous.reclaimRequestId = change.reclaimRequestId;
}

function decodeBody({ topics, data }: RpcLog): { event: string | null; args: object } {
  const layout = layouts.get(topics[0] ?? "");
  const args = layout && decodeArgs(layout, topics, data);
  return layout && args ? { event: layout.event, args } : { event: null, args: { topics: [...topics], data } };
}

function decodeArgs(layout: Layout, topics: readonly string[], data: string): object | undefined {
  const extra = data.length - 2 - layout.headLength;
  if (topics.length !== layout.topicCount || extra < 0 || (extra > 0 && !layout.isDynamic)) return undefined;

  const args: Record<string, bigint | string> = {};
  for (const { name, topic, at, read } of layout.fields) {
    const value = read(topic === 0 ? data : (topics[topic] as string), at);
    if (value === undefined) return undefined;
    args[name] = value;
  }
  return args;
}

function layoutOf({ name: event, inputs }: AbiEvent): Layout {
  let topicCount = 1;
  let headLength = 0;
  const fields = inputs.map(({ name = "", type, indexed }) => {
    if (indexed) return { name, topic: topicCount++, at: 2, read: readerOf(type) };
    headLength += WORD;
    return { name, topic: 0, at: 2 + headLength - WORD, read: readerOf(type) };
  });
  return { event, topicCount, headLength, fields, isDynamic: fields.some(({ read }) => read === readBytes) };
}

function readerOf(type: string): Reader {
  if (type === "string" || type === "bytes") return readBytes;
  if (type.startsWith("uint")) return (data, at) => BigInt(`0x${data.slice(at, at + WORD)}`);
  if (type === "address") {
    return (data, at) => (data.startsWith(ADDRESS_PADDING, at) ? `0x${data.slice(at + 24, at + WORD)}` : undefined);
  }
  const length = 2 * Number(/^bytes(\d+)$/.exec(type)?.[1]);
  if (Number.isNaN(length)) throw new Error(`The event decoder has no reader for ${type}.`);
  const padding = "0".repeat(WORD - length);
  return (data, at) => (data.startsWith(padding, at + length) ? `0x${data.slice(at, at + length)}` : undefined);
}

function readBytes(data: string, at: number): string | undefined {
  const start = 2 + WORD + 2 * Number.parseInt(data.slice(at, at + WORD), 16);
  const end = start + 2 * Number.parseInt(data.slice(start - WORD, start), 16);
  return end <= data.length ? `0x${data.slice(start, end)}` : undefined;
}
