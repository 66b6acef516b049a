import type { Command } from "commander";
import type { Hex } from "viem";
import { InputError } from "../../src/errors.ts";
import type { MapChange, Sender } from "../../src/index.ts";
import { MapClient } from "../../src/index.ts";
import { parseHex } from "../../src/input/identifiers.ts";
import type { EntryName, MapKey } from "../../src/map/entry.ts";
import { parsed, usageError } from "../common/flags/options.ts";
import type { Session } from "../common/session/session.ts";

export interface EntryFlags {
  key?: string;
  rawKey?: Hex;
}

export async function mapClient(session: Session, sender?: Sender): Promise<MapClient> {
  return new MapClient(await session.chain(), await session.contractAddress("map"), sender);
}

export function addEntryOptions(command: Command): Command {
  const parseRawKey = (text: string): Hex => parseHex(text, "a raw key", 32);
  return command
    .addOption(parsed("--key <text>", "the entry's key", exactText("Give its Keccak-256 with --raw-key.")))
    .addOption(parsed("--raw-key <hex>", "its 32-byte key instead", parseRawKey).conflicts("key"));
}

/** Node replaces the bytes of an argument that are not UTF-8, so such an argument is no longer what was typed. */
export function exactText(hint: string): (text: string) => string {
  return (text) => {
    if (!text.includes("\uFFFD")) return text;
    throw new InputError("It is not valid UTF-8, or holds the replacement character.", { code: "BadEncoding", hint });
  };
}

export function keyFrom({ key, rawKey }: EntryFlags): MapKey | undefined {
  return rawKey === undefined ? key : { rawKey };
}

export function requireKey(flags: EntryFlags): MapKey {
  const key = keyFrom(flags);
  if (key === undefined) throw usageError("No entry was named.", "Give --key, or --raw-key.");
  return key;
}

export function showKey({ key, rawKey }: EntryName): string {
  return key === "" ? "(empty key)" : (key ?? `(raw key) ${rawKey}`);
}

export function showValue(text: string | null, hex: Hex): string {
  return text ?? `(not UTF-8) ${hex}`;
}

/** A line of a difference. Nothing is cut short, since the part that differs may be the last. */
export function showChange(change: MapChange): string {
  const before = showValue(change.previous, change.previousHex);
  const after = showValue(change.value, change.valueHex);
  if (after === "") return `- ${showKey(change)}${before === "" ? " (it has no value)" : ` = ${before}`}`;
  return before === "" ? `+ ${showKey(change)} = ${after}` : `~ ${showKey(change)} = ${after} (was ${before})`;
}
