import { compactAddLength, compactToU8a, u8aConcat, u8aToHex } from "@polkadot/util";
import { concat, type Hex } from "viem";
import { encode, registry } from "./metadata/codec.ts";
import { PALLETS } from "./metadata/pallets.ts";
import type { Mirrors } from "./mirrors.ts";
import type { AccountId } from "./runtime/accounts.ts";
import type { Context } from "./runtime/context.ts";
import { applyExtrinsic } from "./runtime/executive.ts";
import type { Extrinsic } from "./runtime/extrinsic.ts";
import { WEIGHT } from "./runtime/fees.ts";
import type { State } from "./state.ts";

/** What a block holds besides the timestamp extrinsic, which opens every block, and that extrinsic's event. */
export interface Body {
  readonly extrinsics: readonly Hex[];
  readonly events: readonly Hex[];
}

export const EMPTY_BODY: Body = { extrinsics: [], events: [] };

const UNSIGNED_V4: Hex = "0x04";
const NO_TOPICS: Hex = "0x00";

/** Adds to the block at the height of `state`. */
export class BlockBuilder implements Context {
  readonly state: State;
  readonly mirrors: Mirrors;
  readonly credited: Set<AccountId> = new Set();
  readonly body: { extrinsics: Hex[]; events: Hex[] };
  #phase: unknown = "Finalization";

  constructor(state: State, mirrors: Mirrors, { extrinsics, events }: Body = EMPTY_BODY) {
    this.state = state;
    this.mirrors = mirrors;
    this.body = { extrinsics: [...extrinsics], events: [...events] };
  }

  readonly emit = (pallet: string, event: string, ...fields: unknown[]): void => {
    this.body.events.push(encodeEvent(this.#phase, pallet, event, fields));
  };

  async apply(extrinsic: Extrinsic): Promise<void> {
    this.#phase = { ApplyExtrinsic: this.body.extrinsics.push(extrinsic.bytes) };
    await applyExtrinsic(this, extrinsic);
    this.#phase = "Finalization";
  }
}

export function allExtrinsics({ extrinsics }: Body, timestampMs: bigint): Hex[] {
  const call = encode("Call", { callIndex: [PALLETS.Timestamp?.index, 0], args: [timestampMs] });
  return [u8aToHex(compactAddLength(u8aConcat(UNSIGNED_V4, call))), ...extrinsics];
}

/** The value of `System.Events`. */
export function allEvents({ events }: Body): Hex {
  const info = { weight: WEIGHT, class: "Mandatory", paysFee: "Yes" };
  const first = encodeEvent({ ApplyExtrinsic: 0 }, "System", "ExtrinsicSuccess", [info]);
  return concat([u8aToHex(compactToU8a(events.length + 1)), first, ...events]);
}

/** polkadot.js can decode an event record but not build one. */
function encodeEvent(phase: unknown, pallet: string, name: string, fields: readonly unknown[]): Hex {
  const { index, events } = PALLETS[pallet] ?? {};
  const eventIndex = events?.[name]?.[0];
  if (index === undefined || eventIndex === undefined) throw new Error(`The metadata has no event ${pallet}.${name}`);

  const id = Uint8Array.of(index, eventIndex);
  const types = new (registry.findMetaEvent(id))(registry).meta.fields;
  const data = types.map(({ type }, place) => encode(registry.createLookupType(type), fields[place]));
  return concat([encode("Phase", phase), u8aToHex(id), ...data, NO_TOPICS]);
}
