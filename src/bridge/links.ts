import type { Address } from "viem";
import { InputError } from "../errors.ts";
import type { Substrate, SubstrateBlock } from "../substrate/substrate.ts";
import { parseSs58 } from "../wallet/ss58.ts";
import { type Neuron, readHotkeys, readNeuron, readNeurons } from "./neurons.ts";
import { holderOf } from "./slot.ts";

/** What the chain says of one registered hotkey's EVM address. */
export interface Link {
  uid: number;
  hotkey: string;
  /** Null if neither method gives an address, or if they disagree. */
  h160: Address | null;
  status: "linked" | "unlinked" | "conflict";
  /** By the first valid proof in its slot or main channel. `field` counts from 0. Python readers see only the slot's field 0. */
  commitment: { h160: Address; field: number; blockNumber: number } | null;
  native: { h160: Address; blockNumber: number } | null;
  /** What was found and does not count, and why. */
  notes: string[];
}

export interface SubnetLinks {
  netuid: number;
  block: SubstrateBlock;
  /** One for each registered hotkey, by UID. */
  links: Link[];
  /** The addresses that several hotkeys name, by either method. */
  shared: { h160: Address; uids: number[] }[];
}

/** Resolves a whole subnet at one block. Nothing that a hotkey can commit makes it fail. */
export async function readLinks(substrate: Substrate, netuid: number, at?: SubstrateBlock): Promise<SubnetLinks> {
  const block = at ?? (await substrate.head());
  const neurons = await readNeurons(substrate, netuid, await readHotkeys(substrate, netuid, block), block);
  const links = neurons.map(linkOf);

  const users = new Map<Address, number[]>();
  for (const link of links) {
    for (const h160 of addressesOf(link)) {
      const uids = users.get(h160) ?? [];
      uids.push(link.uid);
      users.set(h160, uids);
    }
  }
  const shared = [...users].filter(([, uids]) => uids.length > 1).map(([h160, uids]) => ({ h160, uids }));
  return { netuid, block, links, shared };
}

/** One hotkey's link, or null if it is not registered on the subnet. */
export async function readLink(
  substrate: Substrate,
  netuid: number,
  hotkey: string,
  at?: SubstrateBlock,
): Promise<Link | null> {
  const neuron = await readNeuron(substrate, netuid, hotkey, at);
  return neuron && linkOf(neuron);
}

/**
 * When the methods disagree, neither wins. A slot's block dates its last rewrite and not its proof, and a hotkey swap
 * hands on the native entry, so nothing shows which address the owner means now.
 */
export function linkOf(neuron: Neuron): Link {
  const { uid, hotkey, association } = neuron;
  const slot = holderOf(neuron, ({ kind }) => kind === "proof") ?? neuron.slot;
  const fields = slot?.fields ?? [];
  const field = fields.findIndex(({ kind }) => kind === "proof");
  const proven = fields[field]?.h160;
  const commitment = slot && proven ? { h160: proven, field, blockNumber: slot.block } : null;
  const native =
    association && !association.isStale ? { h160: association.h160, blockNumber: association.block } : null;

  const notes = fields.flatMap(({ h160, notProof }, index) => {
    if (h160 !== undefined && h160 !== proven) return `Field ${index} proves ${h160}, but the first proof counts.`;
    return notProof !== undefined && commitment === null ? `Field ${index} is no proof. ${notProof}` : [];
  });
  if (slot !== neuron.slot) notes.push("The proof is in commitment channel 0, where readers of the slot miss it.");
  if (association?.isStale) notes.push(`An earlier holder of this UID associated ${association.h160}.`);

  const [h160 = null, rival] = addressesOf({ commitment, native });
  if (rival === undefined)
    return { uid, hotkey, h160, status: h160 ? "linked" : "unlinked", commitment, native, notes };
  notes.unshift(`The commitment proves ${h160} and the native link names ${rival}, so neither counts.`);
  return { uid, hotkey, h160: null, status: "conflict", commitment, native, notes };
}

/** The distinct addresses that a hotkey names. */
function addressesOf({ commitment, native }: Pick<Link, "commitment" | "native">): Address[] {
  return [...new Set([commitment?.h160, native?.h160])].filter((h160) => h160 !== undefined);
}

/** The address to which a hotkey is linked. If there is none, it throws an error that says why. */
export function addressOfHotkey({ netuid, links }: SubnetLinks, hotkey: string): Address {
  const ss58 = parseSs58(hotkey);
  const link = links.find((each) => each.hotkey === ss58);
  if (link?.h160) return link.h160;

  const why =
    link === undefined
      ? "is not a registered hotkey"
      : link.status === "conflict"
        ? "has two links that disagree"
        : "is linked to no H160";
  throw new InputError(`The SS58 address ${ss58} ${why} on subnet ${netuid}.`, {
    code: link === undefined ? "NotRegistered" : "NotLinked",
    hint: "Give the H160 itself, or see `surety link show`.",
  });
}

/** The hotkeys that are linked to each address, which is checksummed. */
export function hotkeysByAddress({ links }: SubnetLinks): Map<Address, Pick<Link, "uid" | "hotkey">[]> {
  const byAddress = new Map<Address, Pick<Link, "uid" | "hotkey">[]>();
  for (const { h160, uid, hotkey } of links) {
    if (h160 !== null) byAddress.set(h160, [...(byAddress.get(h160) ?? []), { uid, hotkey }]);
  }
  return byAddress;
}
