import type { AbiEvent, RpcLog } from "viem";
import { checkpointAbi, mapAbi } from "../generated/abis.ts";
import { type EventBodyOf, eventDecoder } from "../ledger/decode.ts";
import type { EventContext } from "../ledger/events.ts";
import { ledgerAbi, ledgerKinds } from "../ledger/kinds.ts";

const abi = [...ledgerAbi, ...checkpointAbi, ...mapAbi];
const decode = eventDecoder(abi);

export type EventBody = EventBodyOf<typeof abi>;
export type EventName = NonNullable<EventBody["event"]>;
export type DecodedEvent = EventBody & EventContext;
export type EventOf<TName extends EventName | null> = Extract<DecodedEvent, { event: TName }>;

/** Every event of the three contracts and their proxy, by name. */
export const eventAbis: ReadonlyMap<string, AbiEvent> = new Map(
  abi.flatMap((item) => (item.type === "event" ? [[item.name, item] as const] : [])),
);

/** Decodes logs that are in the chain's order, and not yet filtered: one may name the position of another. */
export function decodeLogs(logs: readonly RpcLog[], timeOf: (blockNumber: number) => number): DecodedEvent[] {
  const events = logs.map((log) => decode(log, timeOf(Number(log.blockNumber))));
  for (const kind of ledgerKinds) kind.namePositions(events);
  return events;
}
