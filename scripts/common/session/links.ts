import type { Address } from "viem";
import { addressOfHotkey, hotkeysByAddress, readLinks, type SubnetLinks } from "../../../src/bridge/index.ts";
import { readingClient } from "./collateral.ts";
import { substrateOf } from "./extrinsic.ts";
import type { Session } from "./session.ts";

export async function hotkeyResolver(session: Session, netuid?: number): Promise<(hotkey: string) => Address> {
  const subnet = await readSubnet(session, netuid);
  return (hotkey) => addressOfHotkey(subnet, hotkey);
}

export async function readHotkeysByAddress(
  session: Session,
  netuid?: number,
  blockNumber?: number,
): Promise<ReturnType<typeof hotkeysByAddress>> {
  return hotkeysByAddress(await readSubnet(session, netuid, blockNumber));
}

async function readSubnet(session: Session, netuid?: number, blockNumber?: number): Promise<SubnetLinks> {
  const subnet = netuid ?? (await (await readingClient(session)).settings()).netuid;
  const substrate = await substrateOf(session);
  return readLinks(substrate, subnet, blockNumber === undefined ? undefined : await substrate.block(blockNumber));
}
