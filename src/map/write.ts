import { concat, encodeAbiParameters, getAbiItem, type Hex, toFunctionSelector } from "viem";
import type { Chain } from "../chain/chain.ts";
import { type Call, MAX_TRANSACTION_GAS, type Operation, splitByGas } from "../chain/sending/operation.ts";
import { InputError } from "../errors.ts";
import { quote } from "../input/quote.ts";
import type { MapContract } from "./contract.ts";
import { byteLength, type MapEntry, textOf } from "./entry.ts";
import { readNamed } from "./read.ts";

const GAS_PER_CHANGE = 9000;
const GAS_PER_BYTE = 30;
const GAS_PER_NEW_SLOT = 22_300;
const GAS_PER_USED_SLOT = 5200;
/** An entry's place in the list of keys, and its record of that place. */
const LIST_SLOTS = 2;
/** The sender allows a tenth more gas than a transaction needs. */
const ONE_TRANSACTION_GAS = MAX_TRANSACTION_GAS / 1.1;

/** An entry as it will be, and its value when the write was planned. An empty value means that there is no entry. */
export interface MapChange extends MapEntry {
  previous: string | null;
  previousHex: Hex;
}

export function changeOf(entry: MapEntry, previousHex: Hex = "0x"): MapChange {
  return { ...entry, previous: textOf(previousHex), previousHex };
}

/** Writes these entries, whatever they hold now. */
export function setOperation(
  chain: Chain,
  contract: MapContract,
  entries: readonly MapEntry[],
): Operation<MapChange, MapChange> {
  assertOneBatch(entries);
  return storeOperation(contract, "map write", entries, async () => {
    const stored = await readNamed({ chain, contract, at: await chain.head() }, entries);
    return entries.map((entry, index) => changeOf(entry, stored[index]?.valueHex));
  });
}

/** Makes the changes that `plan` finds: in one transaction if they can fit, because only that is atomic. */
export function storeOperation(
  contract: MapContract,
  name: string,
  intent: unknown,
  plan: () => Promise<MapChange[]>,
): Operation<MapChange, MapChange> {
  return {
    ...contract,
    name,
    intent,
    repeatIsHarmless: true,

    async plan(): Promise<MapChange[][]> {
      const changes = await plan();
      const gas = changes.reduce((sum, change) => sum + gasOf(change), 0);
      return changes.length > 0 && gas <= ONE_TRANSACTION_GAS ? [changes] : splitByGas(changes, gasOf);
    },

    encode: (changes: MapChange[]): Call => ({ to: contract.address, data: encodeStore(contract, changes) }),
    decode: (changes: MapChange[]): MapChange[] => changes,
  };
}

/** Text is passed as `bytes`, which is encoded as `string` is and need not be UTF-8. */
function encodeStore({ abi }: MapContract, changes: readonly MapChange[]): Hex {
  const isRaw = changes[0]?.keyHex === null;
  const isBatch = changes.length > 1;
  const name = `store${isRaw ? "Raw" : ""}${isBatch ? "Batch" : ""}` as const;
  const types = [isRaw ? "bytes32" : "bytes", "bytes"].map((type) => ({ type: isBatch ? `${type}[]` : type }));

  const keys = changes.map(({ keyHex, rawKey }) => keyHex ?? rawKey);
  const values = changes.map(({ valueHex }) => valueHex);
  const args = encodeAbiParameters(types, isBatch ? [keys, values] : [keys[0], values[0]]);
  return concat([toFunctionSelector(getAbiItem({ abi, name })), args]);
}

/** A little over what a change needs, before refunds, which do not lower the gas limit. */
function gasOf({ keyHex, valueHex, previousHex }: MapChange): number {
  const key = keyHex ?? "0x";
  const slotsWith = (value: Hex): number => (value === "0x" ? 0 : slotsOf(value) + slotsOf(key) + LIST_SLOTS);
  const newSlots = Math.max(0, slotsWith(valueHex) - slotsWith(previousHex));
  // A deletion also moves the last key into the gap.
  const usedSlots = valueHex === "0x" ? slotsWith(previousHex) + LIST_SLOTS : slotsOf(previousHex);
  const bytes = byteLength(key) + byteLength(valueHex);
  return GAS_PER_CHANGE + bytes * GAS_PER_BYTE + newSlots * GAS_PER_NEW_SLOT + usedSlots * GAS_PER_USED_SLOT;
}

/** Up to 31 bytes share a slot with their length. */
function slotsOf(hex: Hex): number {
  const bytes = byteLength(hex);
  return bytes < 32 ? Math.min(bytes, 1) : 1 + Math.ceil(bytes / 32);
}

function assertOneBatch(entries: readonly MapEntry[]): void {
  if (new Set(entries.map(({ keyHex }) => keyHex === null)).size > 1) {
    throw new InputError("One write cannot have both text keys and raw keys.", { hint: "Write each kind apart." });
  }
  const seen = new Set<Hex>();
  for (const { rawKey, key } of entries) {
    if (seen.has(rawKey)) {
      const message = `The key ${key === null ? rawKey : quote(key)} is given twice.`;
      throw new InputError(message, { code: "DuplicateKey", hint: "Keep one of the two." });
    }
    seen.add(rawKey);
  }
}
