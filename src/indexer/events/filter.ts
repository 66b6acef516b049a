import { type Address, getAddress, type Hex } from "viem";
import type { ContractKind } from "../../deployment/release-format.ts";
import { InputError } from "../../errors.ts";
import { checkpointAbi, mapAbi } from "../../generated/abis.ts";
import { parseAddress, parseInteger, parseUuid } from "../../input/identifiers.ts";
import { quote } from "../../input/quote.ts";
import { ledgerAbi } from "../../ledger/kinds.ts";
import { type MapKey, nameOf } from "../../map/entry.ts";
import { type DecodedEvent, type EventName, eventAbis } from "../decode.ts";

const UNKNOWN = "Unknown";
const abis = { collateral: ledgerAbi, checkpoint: checkpointAbi, map: mapAbi };

/** An event must pass every part that is given. Both ends of a range are included. */
export interface EventQuery {
  /** The default is every contract of the source. */
  contracts?: readonly Address[];
  /** `null` stands for the events that Surety does not know. */
  events?: readonly (EventName | null)[];
  miner?: Address;
  executorUuid?: string;
  reclaimRequestId?: number;
  key?: MapKey;
  /** The default is from the deployment to the last final block. */
  fromBlock?: number;
  toBlock?: number;
  /** Unix times, in seconds. */
  fromTime?: number;
  toTime?: number;
}

/** A query that has been checked, in the terms of a `DecodedEvent`. */
export type Filter = Omit<EventQuery, "key"> & { rawKey?: Hex };

export function filterOf(query: EventQuery): Filter {
  const { contracts, events, miner, executorUuid, reclaimRequestId, key, fromBlock, toBlock, fromTime, toTime } = query;
  for (const number of [reclaimRequestId, fromBlock, toBlock]) if (number !== undefined) parseInteger(String(number));
  if ([fromTime, toTime].some((time) => time !== undefined && !Number.isFinite(time))) {
    throw new InputError("A time is not a number.", { code: "BadDate", hint: "Give Unix seconds." });
  }
  if ((fromBlock ?? 0) > (toBlock ?? Infinity) || (fromTime ?? 0) > (toTime ?? Infinity)) {
    throw new InputError("The range starts after its end.", { code: "BadRange", hint: "Give an earlier start." });
  }
  const lower = (address: Address): Address => parseAddress(address).toLowerCase() as Address;
  return {
    contracts: contracts?.map(lower),
    events: events && [...new Set(events.map((name) => parseEventName(name ?? UNKNOWN)))],
    miner: miner === undefined ? undefined : lower(miner),
    executorUuid: executorUuid === undefined ? undefined : parseUuid(executorUuid),
    reclaimRequestId,
    rawKey: key === undefined ? undefined : nameOf(key).rawKey,
    fromBlock,
    toBlock,
    fromTime,
    toTime,
  };
}

/** Reads an event's Solidity name, in either case. `Unknown` gives null. */
export function parseEventName(text: string): EventName | null {
  const names = [...[...eventAbis.keys()].sort(), UNKNOWN];
  const name = names.find((each) => each.toLowerCase() === text.trim().toLowerCase());
  if (name !== undefined) return name === UNKNOWN ? null : (name as EventName);
  throw new InputError(`${quote(text)} is not an event.`, {
    code: "BadEvent",
    hint: `Give one of: ${names.join(", ")}.`,
  });
}

/** The one judge of what is shown. What a source asks its node or its database only saves work. */
export function matches(filter: Filter, event: DecodedEvent): boolean {
  const { events, miner, executorUuid, reclaimRequestId, rawKey } = filter;
  return (
    (events === undefined || events.includes(event.event)) &&
    (miner === undefined || event.miner === miner) &&
    (executorUuid === undefined || event.executorUuid === executorUuid) &&
    (reclaimRequestId === undefined || event.reclaimRequestId === reclaimRequestId) &&
    (rawKey === undefined || (event.event === "ValueChanged" && event.args.rawKey === rawKey))
  );
}

export function isInTime({ fromTime = 0, toTime = Infinity }: Filter, { blockTime }: DecodedEvent): boolean {
  return blockTime >= fromTime && blockTime <= toTime;
}

export function namesPosition({ miner, executorUuid, reclaimRequestId }: Filter): boolean {
  return (miner ?? executorUuid ?? reclaimRequestId) !== undefined;
}

/** Whether a contract of this kind can have such events. The gaps of one that cannot hide nothing. */
export function concerns(filter: Filter, kind: ContractKind): boolean {
  const isOwn = (name: EventName | null): boolean =>
    name === null || abis[kind].some((item) => item.type === "event" && item.name === name);
  return (
    (kind === "collateral" || !namesPosition(filter)) &&
    (kind === "map" || filter.rawKey === undefined) &&
    (filter.events?.some(isOwn) ?? true)
  );
}

export function chooseContracts<T extends { address: Address; kind: ContractKind }>(
  source: { contracts: readonly T[] },
  filter: Filter,
): T[] {
  const stranger = filter.contracts?.find((wanted) => !source.contracts.some(({ address }) => address === wanted));
  if (stranger !== undefined) {
    throw new InputError(`The contract ${getAddress(stranger)} is not followed.`, {
      code: "NotIndexed",
      hint: "Add it with `surety index --contract-address`, or read from the node.",
    });
  }
  const contracts = source.contracts
    .filter(({ address, kind }) => (filter.contracts?.includes(address) ?? true) && concerns(filter, kind))
    .sort((a, b) => (a.address < b.address ? -1 : 1));
  if (contracts.length > 0) return contracts;
  throw new InputError("None of the contracts can have such events.", {
    code: "NoContractGiven",
    hint: "A miner, an executor or a request needs a Collateral contract, and a key needs a Map.",
  });
}
