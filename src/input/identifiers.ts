import { type Address, getAddress, type Hex } from "viem";
import { InputError } from "../errors.ts";
import { quote } from "./quote.ts";

/** Reads an H160 into its checksummed form. Mixed case is taken as a checksum, and must be right. */
export function parseAddress(text: string): Address {
  const refuse = (why: string, hint: string): InputError =>
    new InputError(`${quote(text)} ${why}.`, { code: "BadAddress", hint });
  assertNotReceivingAddress(text);
  if (looksLikeSs58(text)) {
    throw refuse("is an SS58 address, where an H160 belongs", "Give the EVM address: 0x and 40 hex digits.");
  }

  const digits = withoutHexPrefix(text);
  if (!/^[0-9a-f]{40}$/i.test(digits)) throw refuse("is not an H160 address", "Give 0x and 40 hex digits.");

  const address = getAddress(`0x${digits.toLowerCase()}`);
  if (/[a-f]/.test(digits) && /[A-F]/.test(digits) && address !== `0x${digits}`) {
    throw refuse("has a bad checksum, so it may be mistyped", "Copy the address again from its source.");
  }
  return address;
}

/** Whether the text has the shape of a Bittensor SS58 address. Its checksum is not checked. */
export function looksLikeSs58(text: string): boolean {
  return /^[1-9A-HJ-NP-Za-km-z]{46,48}$/.test(text.trim());
}

/** Whether it is the address of an ML-DSA, Falcon or rotating key. Early ones started with `bth1_` or `bth2_`. */
export function isReceivingAddress(text: string): boolean {
  return /^\s*(tao|bth\d)_/i.test(text);
}

export function assertNotReceivingAddress(text: string, what?: string): void {
  if (!isReceivingAddress(text)) return;
  throw new InputError(
    `${what ?? quote(text)} is a tao_ address, of an ML-DSA, Falcon or rotating key, which Surety cannot use.`,
    { code: "BadAddress", hint: "Use an account with an sr25519 or an ed25519 key, and go on from there with btcli." },
  );
}

/** Reads a UUID, with or without dashes, braces or `0x`, into its lower-case form with dashes. */
export function parseUuid(text: string): string {
  const bare = withoutHexPrefix(text.trim().replace(/^urn:uuid:|^\{(.*)\}$/i, "$1")).toLowerCase();
  if (!/^([0-9a-f]{32}|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12})$/.test(bare)) {
    throw new InputError(`${quote(text)} is not a UUID.`, {
      code: "BadUuid",
      hint: "Give 32 hex digits, with or without dashes.",
    });
  }
  return uuidFromBytes(`0x${bare.replaceAll("-", "")}`);
}

/** The UUID that a `bytes16` holds. */
export function uuidFromBytes(bytes: Hex): string {
  return bytes.replace(/^0x(.{8})(.{4})(.{4})(.{4})(.{12})$/, "$1-$2-$3-$4-$5");
}

/** The `bytes16` for a UUID in any form that `parseUuid` reads. */
export function uuidToBytes(uuid: string): Hex {
  return `0x${parseUuid(uuid).replaceAll("-", "")}`;
}

/** Reads hex, with or without `0x`, into lower case. `what` names it in the error, as in "an MD5 checksum". */
export function parseHex(text: string, what: string, byteLength?: number): Hex {
  const digits = withoutHexPrefix(text).toLowerCase();
  const rightLength = byteLength === undefined ? digits.length % 2 === 0 : digits.length === 2 * byteLength;
  if (!rightLength || /[^0-9a-f]/.test(digits)) {
    throw new InputError(`${quote(text)} is not ${what}.`, {
      code: "BadHex",
      hint: `Give ${byteLength === undefined ? "an even number of" : 2 * byteLength} hex digits.`,
    });
  }
  return `0x${digits}`;
}

export function parseMd5(text: string): Hex {
  return parseHex(text, "an MD5 checksum", 16);
}

/** Reads a whole number in decimal digits, from `min` to `max`. */
export function parseInteger(text: string, min: number = 0, max: number = Number.MAX_SAFE_INTEGER): number {
  const isWhole = /^\d+$/.test(text.trim());
  const value = Number(text);
  if (isWhole && value >= min && value <= max) return value;
  const range = max === Number.MAX_SAFE_INTEGER && value <= max ? `of ${min} or more` : `from ${min} to ${max}`;
  throw new InputError(`${quote(text)} is ${isWhole ? "out of range" : "not a whole number"}.`, {
    code: "BadNumber",
    hint: isWhole ? `Give a number ${range}.` : "Give digits only.",
  });
}

function withoutHexPrefix(text: string): string {
  return text.trim().replace(/^0x/i, "");
}

export function parseCheckpointId(text: string): Hex {
  return parseHex(text, "a checkpoint's id", 32);
}
