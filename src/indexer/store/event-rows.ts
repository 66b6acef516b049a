import type { Hex } from "viem";
import { RAO } from "../../input/amount.ts";
import { type DecodedEvent, type EventOf, eventAbis } from "../decode.ts";
import type { EventRow } from "./tables.ts";

/** What the ledger's 56 bits hold. */
export const MAX_RAO: bigint = 2n ** 56n - 1n;

/** Null if the amount is not whole rao, or is more than can exist. Only upgraded code could log such an amount. */
export function toRao(wei: bigint): bigint | null {
  const rao = wei / RAO;
  return rao <= MAX_RAO && rao * RAO === wei ? rao : null;
}

export function toWei(rao: bigint): bigint {
  return rao * RAO;
}

export function hexOf(bytes: Uint8Array | null): Hex {
  return `0x${Buffer.from(bytes ?? []).toString("hex")}`;
}

/** The events that a row holds, exactly as `decodeLogs` gave them: one, or an action and its `PositionChanged`. */
export function eventsOfRow(row: EventRow): DecodedEvent[] {
  const event = {
    event: row.event,
    args: argsOf(row),
    contract: row.contract,
    blockNumber: row.block_number,
    blockTime: row.block_time,
    transactionHash: row.transaction_hash,
    logIndex: row.log_index,
    miner: row.miner,
    executorUuid: row.executor_uuid,
    reclaimRequestId: row.reclaim_request_id,
  } as DecodedEvent;
  if (row.args !== null) return [event];

  const args = argsOf({ ...row, event: "PositionChanged" }) as EventOf<"PositionChanged">["args"];
  return [event, { ...event, event: "PositionChanged", args, logIndex: row.log_index + 1 }];
}

function argsOf(row: EventRow): object {
  const stored = row.args === null ? undefined : JSON.parse(row.args);
  if (row.event === null) return stored;
  const args: Record<string, unknown> = {};
  for (const { name = "", type } of eventAbis.get(row.event)?.inputs ?? []) {
    const value = stored === undefined ? columns[name]?.(row) : stored[name];
    args[name] = type.startsWith("uint") ? BigInt(value) : value;
  }
  return args;
}

/** Where a shared row keeps each argument. */
const columns: Readonly<Record<string, (row: EventRow) => bigint | number | Hex | null>> = {
  account: (row) => row.miner,
  miner: (row) => row.miner,
  executorUuid: (row) => `0x${row.executor_uuid?.replaceAll("-", "")}`,
  reclaimRequestId: (row) => row.reclaim_request_id ?? 0,
  amount: (row) => toWei(row.amount_rao ?? 0n),
  collateral: (row) => toWei(row.collateral_rao ?? 0n),
  pending: (row) => toWei(row.pending_rao ?? 0n),
  expirationTime: (row) => row.deny_timeout,
  url: (row) => hexOf(row.url),
  urlContentMd5Checksum: (row) => row.md5,
};
