import { isUtf8 } from "node:buffer";
import { type Hex, keccak256, toHex } from "viem";
import { InputError } from "../errors.ts";
import { KIB } from "../input/file.ts";
import { parseHex } from "../input/identifiers.ts";
import { quote } from "../input/quote.ts";

const MAX_KEY_BYTES: number = KIB;
/** Storing this much takes 47 million gas, of the 65 million that a transaction may use. */
export const MAX_VALUE_BYTES: number = 64 * KIB;

/** A text key, as a string or as its bytes, or a raw key. A text key's raw key is its Keccak-256. */
export type MapKey = string | Uint8Array | { rawKey: Hex };

export interface EntryName {
  rawKey: Hex;
  /** The text key. Null if it is not known, or is not UTF-8. */
  key: string | null;
  /** The text key's bytes. Null if it is not known. */
  keyHex: Hex | null;
}

export interface MapEntry extends EntryName {
  /** Null if the bytes are not UTF-8. */
  value: string | null;
  valueHex: Hex;
}

export function nameOf(key: MapKey): EntryName {
  if (typeof key === "string" || key instanceof Uint8Array) {
    const keyHex = bytesOf(key);
    return { rawKey: keccak256(keyHex), key: textOf(keyHex), keyHex };
  }
  return { rawKey: parseHex(key.rawKey, "a raw key", 32), key: null, keyHex: null };
}

/** The contract gives an empty text key both for the key "" and for an entry that has none. The hash tells which. */
export function storedEntry(stored: { rawKey: Hex; key: Hex; value: Hex }): MapEntry {
  const { rawKey, key, value } = stored;
  const isNamed = key !== "0x" || keccak256(key) === rawKey;
  return entryOf({ rawKey, key: isNamed ? textOf(key) : null, keyHex: isNamed ? key : null }, value);
}

export function entryOf({ rawKey, key, keyHex }: EntryName, valueHex: Hex): MapEntry {
  return { rawKey, key, keyHex, value: textOf(valueHex), valueHex };
}

/** An entry that is about to be written. With an empty value it is a deletion, which any key may have. */
export function checkedEntry(key: MapKey, value: string | Uint8Array): MapEntry {
  const entry = entryOf(nameOf(key), bytesOf(value));
  if (entry.valueHex === "0x") return entry;
  if (entry.keyHex === "0x") throw new InputError("The key is empty.", { hint: "Give the entry a name." });

  const shown = entry.key === null ? entry.rawKey : quote(entry.key);
  assertWithin(`The key ${shown}`, entry.keyHex ?? "0x", MAX_KEY_BYTES, "Choose a shorter key.");
  assertWithin(`The value of ${shown}`, entry.valueHex, MAX_VALUE_BYTES, "Put it in a checkpoint, and store the id.");
  return entry;
}

/** Unlike viem's decoding and `TextDecoder`'s, this keeps a leading byte-order mark and never replaces a byte. */
export function textOf(hex: Hex): string | null {
  const bytes = Buffer.from(hex.slice(2), "hex");
  return isUtf8(bytes) ? bytes.toString() : null;
}

export function byteLength(hex: Hex): number {
  return (hex.length - 2) / 2;
}

function bytesOf(given: string | Uint8Array): Hex {
  if (typeof given === "string" && /\p{Cs}/u.test(given)) {
    throw new InputError(`${quote(given)} holds half of a surrogate pair, which UTF-8 cannot store.`, {
      code: "BadEncoding",
      hint: "Complete the pair, or remove it.",
    });
  }
  return toHex(given);
}

function assertWithin(what: string, hex: Hex, maxBytes: number, hint: string): void {
  if (byteLength(hex) <= maxBytes) return;
  const message = `${what} has ${byteLength(hex)} bytes, and the limit is ${maxBytes / KIB} KiB.`;
  throw new InputError(message, { code: "EntryTooLarge", hint });
}
