import type { Result, Vec } from "@polkadot/types";
import type { DispatchError, EventRecord } from "@polkadot/types/interfaces";
import type { Codec } from "@polkadot/types/types";
import type { RevertMessages } from "../chain/contract.ts";
import { blockUnavailable } from "../chain/rpc-error.ts";
import { RefusedError } from "../errors.ts";
import { RAO } from "../input/amount.ts";
import type { RuntimeName, Substrate, SubstrateBlock } from "./substrate.ts";

export interface RuntimeEvent {
  /** As in `balances.Transfer`. */
  name: RuntimeName;
  data: Codec[];
}

export async function readRecords(substrate: Substrate, block: SubstrateBlock): Promise<EventRecord[]> {
  return [...((await substrate.read<Vec<EventRecord>>("system.events", [], block)) ?? [])];
}

/** The events of one extrinsic, and of no other in its block. */
export async function eventsOf(
  substrate: Substrate,
  block: SubstrateBlock,
  index: number,
  records: Promise<EventRecord[]> = readRecords(substrate, block),
): Promise<RuntimeEvent[]> {
  const events = (await records)
    .filter(({ phase }) => phase.isApplyExtrinsic && phase.asApplyExtrinsic.eqn(index))
    .map(({ event }): RuntimeEvent => ({ name: `${event.section}.${event.method}`, data: [...event.data] }));
  if (events.some(({ name }) => name === "system.ExtrinsicSuccess" || name === "system.ExtrinsicFailed")) return events;
  throw blockUnavailable(`events for block ${block.number}`);
}

/** What the signer paid, in wei. */
export function feeIn(events: readonly RuntimeEvent[]): bigint {
  const paid = events.find(({ name }) => name === "transactionPayment.TransactionFeePaid");
  return BigInt(paid?.data[1]?.toString() ?? 0) * RAO;
}

/** Why an included extrinsic failed, if it did. A proxy call succeeds even when the call inside it fails. */
export function failureIn(events: readonly RuntimeEvent[]): DispatchError | undefined {
  for (const { name, data } of events) {
    if (name === "system.ExtrinsicFailed") return data[0] as DispatchError;
    const inner = name === "proxy.ProxyExecuted" ? (data[0] as Result<Codec, DispatchError>) : undefined;
    if (inner?.isErr) return inner.asErr;
  }
  return undefined;
}

/** @param where The sentence's start, which says what failed. */
export function explainFailure(error: DispatchError, messages: RevertMessages, where: string): RefusedError {
  const { name, docs } = error.isModule
    ? error.registry.findMetaError(error.asModule)
    : { name: error.isToken ? error.asToken.type : error.type, docs: [] };
  const [cause, hint] = messages[name] ?? [
    docs.join(" ").trim().replace(/\.$/, "") || "The chain refused it",
    "It changed nothing but cost its fee, so it is safe to run this again.",
  ];
  return new RefusedError(`${where}. ${cause} (${name}).`, { code: name, hint });
}
