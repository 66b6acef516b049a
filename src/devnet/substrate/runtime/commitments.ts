import type { Bytes, Enum, Struct, Vec } from "@polkadot/types";
import { MAX_COMMITMENT_FIELDS } from "../constants.ts";
import type { AccountId } from "./accounts.ts";
import { type Context, moduleError } from "./context.ts";
import { uidOf } from "./subnets.ts";

export type CommitmentInfo = Struct & { readonly fields: Vec<Enum> };

const MIN_SPACE_BYTES: number = 100;
const MAX_FIELD_BYTES: Readonly<Record<string, number>> = { BigRaw: 512, TimelockEncrypted: 1024 };

/** A commitment beyond these bounds cannot even be decoded by the runtime. */
export function isWithinBounds({ fields }: CommitmentInfo): boolean {
  return (
    fields.length <= MAX_COMMITMENT_FIELDS &&
    fields.every((field) => sizeOf(field) <= (MAX_FIELD_BYTES[field.type] ?? 128))
  );
}

export function setCommitment({ state, emit }: Context, hotkey: AccountId, netuid: number, info: CommitmentInfo): void {
  if (uidOf(state, netuid, hotkey) === undefined) throw moduleError("Commitments", "AccountNotAllowedCommit");

  const epoch = Math.floor((state.height + netuid + 1) / (state.read<number>("SubtensorModule.Tempo", netuid) + 1));
  const usage = state.read<{ lastEpoch: number; usedSpace: number } | undefined>(
    "Commitments.UsedSpaceOf",
    netuid,
    hotkey,
  );
  const size = info.fields.reduce((sum, field) => sum + sizeOf(field), 0);
  const usedSpace = (usage?.lastEpoch === epoch ? usage.usedSpace : 0) + Math.max(size, MIN_SPACE_BYTES);
  if (usedSpace > state.read<number>("Commitments.MaxSpace")) throw moduleError("Commitments", "SpaceLimitExceeded");

  state.write("Commitments.UsedSpaceOf", [netuid, hotkey], { lastEpoch: epoch, usedSpace });
  state.write("Commitments.CommitmentOf", [netuid, hotkey], { deposit: 0, block: state.height, info });
  emit("Commitments", "Commitment", netuid, hotkey);
}

function sizeOf({ type, value }: Enum): number {
  if (type === "TimelockEncrypted") return (value as Struct).getT<Bytes>("encrypted").length;
  return value instanceof Uint8Array ? value.length : 0;
}
