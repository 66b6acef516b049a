// How one of our fields joins those that are in a slot. The runtime only replaces a slot whole.
import type { Codec } from "@polkadot/types/types";
import { type Hex, hexToBytes, size } from "viem";
import type { RevertMessages } from "../chain/contract.ts";
import { RefusedError } from "../errors.ts";
import type { Substrate, SubstrateBlock } from "../substrate/substrate.ts";
import { type Field, type StoredSlot, toSlot } from "./slot.ts";

export type OwnKind = "proof" | "announcement";

/** Stands where a removed field was, so that those after it keep their places. */
const NONE: Field = { type: "None", encoded: "0x00", kind: "empty" };

export interface Placement {
  /** Overwrite another program's field, if it is the first or the slot is full. */
  replace?: boolean;
  /** Take the first place if our other field has it, and move that one. */
  first?: boolean;
}

export interface SlotChange {
  before: Field[];
  /** Null stands for the new field. */
  after: (Field | null)[];
}

export const commitmentMessages: RevertMessages = {
  SpaceLimitExceeded: [
    "This hotkey has used up its byte budget for commitments, normally 3,100 bytes in each epoch of the subnet",
    "Wait for the next epoch, normally at most 72 minutes, and run this again.",
  ],
};

export function maxFields(substrate: Substrate): number {
  return Number((substrate.api.consts.commitments?.maxFields as Codec | undefined)?.toString() ?? 3);
}

/** Only the runtime may write what is left of a timelock that it could not reveal, so no rewrite can keep that. */
function isFailedReveal({ type }: Field): boolean {
  return type === "TimelockRevealFailed";
}

/** Chooses the new field's place. No other program's field ever moves. */
export function placeField(before: Field[], kind: OwnKind, capacity: number, options: Placement = {}): SlotChange {
  const isOwn = (field: Field): boolean => field.kind === kind;
  const isFree = (field: Field): boolean => field.kind === "empty" || isFailedReveal(field);
  const isRival = (field: Field): boolean => kind === "announcement" && field.kind === "foreign" && !!field.contract;
  const other = kind === "proof" ? "announcement" : "proof";

  const index = [
    options.replace && before[0]?.kind === "foreign" ? 0 : -1,
    options.replace ? before.findIndex(isRival) : -1,
    before.findIndex(isOwn),
    before.findIndex(isFree),
    before.length < capacity ? before.length : -1,
    options.replace ? before.findIndex((field) => field.kind === "foreign") : -1,
    before.findLastIndex((field, at) => field.kind === other && before.findIndex((each) => each.kind === other) < at),
  ].find((candidate) => candidate >= 0);
  if (index === undefined) {
    throw new RefusedError(`The hotkey's commitment slot is full, with ${before.length} fields.`, {
      code: "SlotFull",
      hint: `${kind === "proof" ? "Use --method native, or add" : "Add"} --replace to overwrite another program's field.`,
    });
  }
  if (before.some((field, at) => at < index && isRival(field))) {
    throw new RefusedError("Another program's field already announces a contract, and readers would take that one.", {
      code: "SlotTaken",
      hint: "Add --replace to overwrite that field, with the rest of its data.",
    });
  }

  const after: (Field | null)[] = before.map((field) => (isOwn(field) || isFailedReveal(field) ? NONE : field));
  after[index] = null;
  if (options.first && after[0]?.kind === other) [after[0], after[index]] = [null, after[0]];
  while (after.at(-1) === NONE) after.pop();
  return { before, after };
}

/** What a person should know before the slot is rewritten. */
export function warningsOf({ before, after }: SlotChange, kind: OwnKind): string[] {
  const foreign = before.filter((field) => field.kind === "foreign" && !isFailedReveal(field));
  const kept = (type: string): boolean => after.some((field) => field?.type === type);
  const advice = kind === "proof" ? " --method native leaves the slot alone, and is the better choice here." : "";
  return [
    ...foreign
      .filter((field) => !after.includes(field))
      .map((lost) => `This overwrites ${describeField(lost)} for good.`),
    foreign.length > 0 &&
      `The slot holds other data. Rewriting it changes its block number, which the subnet may rely on, and the program that wrote that data erases the ${kind} when it next writes.${advice}`,
    before.some(isFailedReveal) &&
      "The slot holds a timelocked field that could not be revealed. The chain does not take that back, so this erases it.",
    kept("ResetBondsFlag") && "The slot holds a ResetBondsFlag. Writing it back resets this hotkey's bonds again.",
    kept("TimelockEncrypted") &&
      "The slot holds a timelocked field. It is committed anew, so it will be revealed under the new block number.",
  ].filter((warning) => warning !== false);
}

/** The preview of a slot's rewrite, field by field. */
export function describeSlotChange(change: SlotChange | null, kind: OwnKind): string[] {
  if (change === null) return [];
  return [
    "Its commitment slot will hold:",
    ...change.after.map((field, index) => `  field ${index}: ${field ? describeField(field) : `the new ${kind}`}`),
    describePythonView(change.after, kind),
  ];
}

/** The Python SDK, Rail's reader and ComputeHorde's scripts all look at the first field only. */
function describePythonView([first]: SlotChange["after"], kind: OwnKind): string {
  if (first === null) return `Python readers, which see only the first field, will see the ${kind}.`;
  const seen = first === undefined ? "nothing" : describeField(first);
  return `Python readers, which see only the first field, will see ${seen}, and not the ${kind}.`;
}

function describeField({ kind, type, h160, contract }: Field): string {
  if (kind === "proof") return `the proof for ${h160}`;
  if (kind === "announcement") return `the announcement of ${contract}`;
  return kind === "empty" ? "an empty field" : `another program's ${type} field`;
}

/** The call that makes the change. */
export function encodeChange(substrate: Substrate, netuid: number, { after }: SlotChange, data: Hex): Hex {
  const fields = after.map((field) => (field === null ? { [`Raw${size(data)}`]: data } : hexToBytes(field.encoded)));
  return substrate.encodeCall("commitments.setCommitment", netuid, { fields });
}

/** Reads the slot again, so that nothing written since the plan is undone. */
export async function assertSlotUnchanged(
  substrate: Substrate,
  { netuid, hotkey, slot }: { netuid: number; hotkey: string; slot: SlotChange | null },
  at: SubstrateBlock,
): Promise<void> {
  if (slot === null) return;
  const stored = await substrate.read<StoredSlot>("commitments.commitmentOf", [netuid, hotkey], at);
  const bytesOf = (fields: readonly Field[]): string => fields.map(({ encoded }) => encoded).join();
  if (bytesOf(stored === undefined ? [] : toSlot(hotkey, stored).fields) === bytesOf(slot.before)) return;
  throw new RefusedError("The hotkey's commitment slot has just changed, so nothing was sent.", {
    code: "SlotChanged",
    hint: "Run this again, to see what it holds now.",
  });
}
