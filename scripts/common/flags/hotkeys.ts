// Hotkeys in place of addresses, and beside them. The Substrate client is loaded only if one is met.
import { Option } from "commander";
import type { Address } from "viem";
import type { Link } from "../../../src/bridge/index.ts";
import { looksLikeSs58, parseAddress } from "../../../src/input/identifiers.ts";
import { parseSs58 } from "../../../src/wallet/ss58.ts";
import type { Session } from "../session/session.ts";
import { type Column, tell } from "../terminal/output.ts";
import { parsed } from "./options.ts";

/** A miner or a validator, as a person names one. */
export type Party = Address | { hotkey: string };

type Neuron = Pick<Link, "uid" | "hotkey">;

/** A row with `--hotkeys` has the hotkeys that are linked to its address. */
export interface Labelled {
  hotkeys?: Neuron[];
}

/** They are left out of a table whose rows have no hotkeys. */
export const hotkeyColumns: Column<Labelled>[] = [
  { header: "UID", cell: ({ hotkeys }) => listOf(hotkeys, ({ uid }) => String(uid)), alignRight: true },
  { header: "Hotkey", cell: ({ hotkeys }) => listOf(hotkeys, ({ hotkey }) => hotkey) },
];

export function parseParty(text: string): Party {
  return looksLikeSs58(text) ? { hotkey: parseSs58(text) } : parseAddress(text);
}

export function partyOption(flag: string, description: string): Option {
  return parsed(`${flag} <address>`, `${description}; an H160 or a hotkey`, parseParty);
}

export function minerOption(description: string): Option {
  return partyOption("--miner-address", description);
}

export function hotkeysOption(): Option {
  return new Option("--hotkeys", "show the hotkeys and UIDs that are linked to each address");
}

/**
 * The address that a party has now.
 * @param netuid The subnet on which a hotkey is looked up. The default is that of the run's Collateral contract.
 */
export async function resolveParty(session: Session, party: Party, netuid?: number): Promise<Address>;
export async function resolveParty(
  session: Session,
  party: Party | undefined,
  netuid?: number,
): Promise<Address | undefined>;
export async function resolveParty(
  session: Session,
  party: Party | undefined,
  netuid?: number,
): Promise<Address | undefined> {
  if (typeof party !== "object") return party;
  const address = (await partyResolver(session, netuid))(party.hotkey);
  tell(`The hotkey ${party.hotkey} is linked to ${address}.`);
  return address;
}

/** A parser for a column of a file, in which each cell is an address or a hotkey. */
export async function partyColumnParser(
  session: Session,
  cells: readonly string[],
): Promise<(cell: string) => Address> {
  return cells.some(looksLikeSs58) ? partyResolver(session) : parseAddress;
}

/** Gives an address its hotkeys, as they were at a block. Unless they are wanted, it reads and gives nothing. */
export async function hotkeyLabeller(
  session: Session,
  wanted: boolean | undefined,
  blockNumber?: number,
  netuid?: number,
): Promise<(address: Address) => Labelled> {
  if (!wanted) return () => ({});
  const byAddress = await (await import("../session/links.ts")).readHotkeysByAddress(session, netuid, blockNumber);
  return (address) => ({ hotkeys: byAddress.get(address) ?? [] });
}

async function partyResolver(session: Session, netuid?: number): Promise<(text: string) => Address> {
  const addressOf = await (await import("../session/links.ts")).hotkeyResolver(session, netuid);
  return (text) => (looksLikeSs58(text) ? addressOf(text) : parseAddress(text));
}

function listOf(neurons: Neuron[] | undefined, describe: (neuron: Neuron) => string): string {
  return neurons === undefined ? "" : neurons.map(describe).join(", ") || "-";
}
