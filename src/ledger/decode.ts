import { type Abi, type AbiEvent, type Hex, type RpcLog, toEventSelector } from "viem";
import type { EventContext } from "./events.ts";

const WORD = 64;
const ADDRESS_PADDING = "0".repeat(24);

/** Integers are `bigint`, with amounts in wei. All else is lower-case hex, a `string` too: it may be any bytes. */
type Args<TEvent extends AbiEvent> = {
  [TInput in TEvent["inputs"][number] as TInput["name"] & string]: TInput["type"] extends `uint${string}`
    ? bigint
    : Hex;
};

type Body<TEvent> = TEvent extends AbiEvent ? { event: TEvent["name"]; args: Args<TEvent> } : never;
type RawBody = { event: null; args: { topics: Hex[]; data: Hex } };

/** What a log says. One that is not a known event, encoded as Solidity does, is kept raw and has no name. */
export type EventBodyOf<TAbi extends Abi> = Body<TAbi[number]> | RawBody;

type Reader = (data: string, at: number) => bigint | string | undefined;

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
 * Decodes these events, and leaves their positions for a kind of ledger to name. It slices the hex itself, because
 * viem's decoder takes far longer than the rest of indexing, and replaces invalid UTF-8.
 */
export function eventDecoder<TAbi extends Abi>(
  abi: TAbi,
): (log: RpcLog, blockTime: number) => EventBodyOf<TAbi> & EventContext {
  const events = abi.filter((item) => item.type === "event");
  const layouts = new Map<string, Layout>(events.map((event) => [toEventSelector(event), layoutOf(event)]));
  return (log, blockTime) => {
    const { topics, data } = log;
    const layout = layouts.get(topics[0] ?? "");
    const args = layout && decodeArgs(layout, topics, data);
    return {
      event: layout && args ? layout.event : null,
      args: args ?? { topics: [...topics], data },
      contract: log.address.toLowerCase(),
      blockNumber: Number(log.blockNumber),
      blockTime,
      transactionHash: log.transactionHash,
      logIndex: Number(log.logIndex),
      miner: null,
      executorUuid: null,
      reclaimRequestId: null,
    } as EventBodyOf<TAbi> & EventContext;
  };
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
