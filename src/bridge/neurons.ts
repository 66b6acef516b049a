// What the chain stores for a subnet's registered hotkeys.
import type { Codec } from "@polkadot/types/types";
import { type Address, getAddress } from "viem";
import type { RevertMessages } from "../chain/contract.ts";
import { RefusedError } from "../errors.ts";
import type { Substrate, SubstrateBlock } from "../substrate/substrate.ts";
import { parseSs58, ss58Of } from "../wallet/ss58.ts";
import { type Commitments, MAIN_CHANNEL, type StoredSlot, toSlot } from "./slot.ts";

export interface Neuron extends Commitments {
  uid: number;
  hotkey: string;
  /** The UID's entry from `associate_evm_key`. A stale one was made by an earlier holder of the UID. */
  association: { h160: Address; block: number; isStale: boolean } | null;
}

type StoredAssociation = Codec & [h160: Codec, block: Codec];

/** One hotkey, or null if it is not registered on the subnet. A commitment that an older runtime kept then counts for nothing. */
export async function readNeuron(
  substrate: Substrate,
  netuid: number,
  ss58: string,
  block?: SubstrateBlock,
): Promise<Neuron | null> {
  const hotkey = parseSs58(ss58);
  const at = block ?? (await substrate.head());
  const [uid] = await Promise.all([
    substrate.read("subtensorModule.uids", [netuid, hotkey], at),
    assertSubnet(substrate, netuid, at),
  ]);
  if (uid === undefined) return null;
  const [neuron] = await readNeurons(substrate, netuid, [{ uid: toNumber(uid), hotkey }], at);
  return neuron ?? null;
}

export async function requireNeuron(
  substrate: Substrate,
  netuid: number,
  hotkey: string,
  at: SubstrateBlock,
): Promise<Neuron> {
  const neuron = await readNeuron(substrate, netuid, hotkey, at);
  if (neuron !== null) return neuron;
  const [cause, hint] = notRegistered(netuid, hotkey);
  throw new RefusedError(`${cause}.`, { code: "NotRegistered", hint });
}

/** For a hotkey that loses its UID between the plan and the block. */
export function registrationMessages(netuid: number, hotkey: string): RevertMessages {
  const message = notRegistered(netuid, hotkey);
  return { AccountNotAllowedCommit: message, HotKeyNotRegisteredInSubNet: message };
}

/** Every registered hotkey, by UID, in two rounds of reads. */
export async function readHotkeys(
  substrate: Substrate,
  netuid: number,
  at: SubstrateBlock,
): Promise<Pick<Neuron, "uid" | "hotkey">[]> {
  const [count] = await Promise.all([
    substrate.readOrDefault("subtensorModule.subnetworkN", [netuid], at),
    assertSubnet(substrate, netuid, at),
  ]);
  const keys = Array.from({ length: toNumber(count) }, (_, uid) => [netuid, uid]);
  const hotkeys = await substrate.readMany("subtensorModule.keys", keys, at);
  return hotkeys.flatMap((key, uid) => (key === undefined ? [] : { uid, hotkey: ss58Of(key.toU8a()) }));
}

/** The slots and associations of registered hotkeys, in one round of reads. */
export async function readNeurons(
  substrate: Substrate,
  netuid: number,
  members: readonly Pick<Neuron, "uid" | "hotkey">[],
  at: SubstrateBlock,
): Promise<Neuron[]> {
  const byUid = members.map(({ uid }) => [netuid, uid]);
  const byHotkey = members.map(({ hotkey }) => [netuid, hotkey]);
  const byChannel = members.map(({ hotkey }) => [netuid, hotkey, MAIN_CHANNEL]);
  const [slots, channels, associations, registrations] = await Promise.all([
    substrate.readMany<StoredSlot>("commitments.commitmentOf", byHotkey, at),
    substrate.readIfSupported<StoredSlot>("commitments.channelCommitmentOf", byChannel, at),
    substrate.readMany<StoredAssociation>("subtensorModule.associatedEvmAddress", byUid, at),
    // A second guard only: current runtimes delete the association when they recycle a UID.
    substrate.readIfSupported("subtensorModule.blockAtRegistration", byUid, at),
  ]);
  return members.map(({ uid, hotkey }, index) => {
    const [slot = null, channel = null] = [slots[index], channels[index]].map((each) => each && toSlot(hotkey, each));
    const association = toAssociation(associations[index], toNumber(registrations[index]));
    return { uid, hotkey, slot, channel, association };
  });
}

function toAssociation(stored: StoredAssociation | undefined, registeredAt: number): Neuron["association"] {
  if (stored === undefined) return null;
  const block = toNumber(stored[1]);
  return { h160: getAddress(stored[0].toHex()), block, isStale: block < registeredAt };
}

async function assertSubnet(substrate: Substrate, netuid: number, at: SubstrateBlock): Promise<void> {
  if ((await substrate.read("subtensorModule.networksAdded", [netuid], at))?.eq(true)) return;
  throw new RefusedError(`There is no subnet ${netuid} on this chain.`, {
    code: "NoSubnet",
    hint: "Check --netuid and --network.",
  });
}

function notRegistered(netuid: number, hotkey: string): [cause: string, hint: string] {
  return [
    `The hotkey ${hotkey} is not registered on subnet ${netuid}`,
    `Register it with \`btcli subnet register --netuid ${netuid}\`, naming the same wallet, hotkey and network.`,
  ];
}

function toNumber(value: Codec | undefined): number {
  return Number(value?.toString() ?? 0);
}
