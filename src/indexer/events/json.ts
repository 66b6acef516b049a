import { checksumAddress, type Hex } from "viem";
import { type CheckpointKind, checkpointKinds } from "../../checkpoint/contract.ts";
import { formatTao } from "../../input/amount.ts";
import { type EventContext, NO_EXECUTOR_UUID } from "../../ledger/events.ts";
import { storedEntry, textOf } from "../../map/entry.ts";
import { type DecodedEvent, type EventName, type EventOf, eventAbis } from "../decode.ts";

const amounts = ["amount", "collateral", "pending"] as const;
type Amount = (typeof amounts)[number];
type Text = "url" | "value";

/** An integer is a number. Only upgraded code could log one past 2^53, and that is a decimal string. */
type Integer = number | string;

type JsonArgs<TArgs> = {
  [TName in keyof TArgs as TName extends Amount ? `${TName}Tao` : TName]: TName extends Amount | "executorUuid"
    ? string
    : TName extends Text | "key"
      ? string | null
      : TName extends "kind"
        ? CheckpointKind | number
        : TArgs[TName] extends bigint
          ? Integer
          : TArgs[TName];
} & { [TName in keyof TArgs & (Text | "key") as `${TName}Hex`]: TName extends "key" ? Hex | null : Hex };

/**
 * An event as plain JSON. An amount is an exact decimal string in a field that ends in `Tao`. Text is null if it is not
 * UTF-8, and the field that ends in `Hex` has its bytes. An unknown event has no name, and its topics and data as `args`.
 * In `miner` scope `executorUuid` is null.
 */
export type EventJson<TName extends EventName | null = EventName | null> = TName extends unknown
  ? EventContext & { event: TName; args: JsonArgs<EventOf<TName>["args"]> }
  : never;

export function eventJson(event: DecodedEvent): EventJson {
  return {
    event: event.event,
    contract: checksumAddress(event.contract),
    blockNumber: event.blockNumber,
    blockTime: event.blockTime,
    transactionHash: event.transactionHash,
    logIndex: event.logIndex,
    miner: event.miner && checksumAddress(event.miner),
    executorUuid: event.executorUuid === NO_EXECUTOR_UUID ? null : event.executorUuid,
    reclaimRequestId: event.reclaimRequestId,
    args: argsOf(event),
  } as EventJson;
}

function argsOf(event: DecodedEvent): object {
  if (event.event === null) return { topics: event.args.topics, data: event.args.data };
  if (event.event === "ValueChanged") {
    const { rawKey, ...entry } = storedEntry(event.args);
    return { rawKey, writer: checksumAddress(event.args.writer), ...entry };
  }

  const json: Record<string, unknown> = {};
  for (const { name = "", type } of eventAbis.get(event.event)?.inputs ?? []) {
    const value = (event.args as Record<string, bigint | Hex>)[name] as bigint | Hex;
    if (typeof value === "bigint") {
      if (amounts.includes(name as Amount)) json[`${name}Tao`] = formatTao(value);
      else if (name === "kind") json[name] = checkpointKinds[Number(value)] ?? Number(value);
      else json[name] = value <= Number.MAX_SAFE_INTEGER ? Number(value) : String(value);
    } else if (type === "string") Object.assign(json, { [name]: textOf(value), [`${name}Hex`]: value });
    else if (type === "address") json[name] = checksumAddress(value);
    else json[name] = name === "executorUuid" ? event.executorUuid : value;
  }
  return json;
}
