import { type Address, type Hex, zeroAddress } from "viem";
import type { Block, Chain } from "../chain/chain.ts";
import type { Contract, RevertMessages } from "../chain/contract.ts";
import { delayedUpgradesAbi } from "../generated/abis.ts";
import { addressIn, IMPLEMENTATION_SLOT, readStoredSchedule, readWord, type Schedule } from "./slots.ts";

const SEE_STATUS = "See `surety upgrade status`.";

export const upgradeReverts: RevertMessages = {
  OwnableUnauthorizedAccount: [
    "This key is not the contract's owner, or has not been offered ownership",
    "Use that key, or add --print-call to prepare the call for a multisig.",
  ],
  UpgradesAreFrozen: ["Upgrades are frozen for good", "To change the code, deploy a new contract."],
  NoUpgradeScheduled: ["No upgrade is scheduled, or it has expired", "Start one with `surety upgrade schedule`."],
  UpgradeNotReady: ["The upgrade's delay has not passed", SEE_STATUS],
  UpgradeMismatch: ["Another upgrade is scheduled", SEE_STATUS],
  ImplementationHasNoCode: ["There is no code at the implementation's address", "Check the address and the network."],
  ERC1967InvalidImplementation: [
    "The new code is not a UUPS implementation",
    "Cancel this upgrade, and schedule another.",
  ],
};

export interface ScheduledUpgrade {
  implementation: Address;
  /** The call that the new code will run first. With `unreadDataBytes`, it is only the start of that call. */
  data: Hex;
  /** Present if the call is too long for the node to read out: how much of it is missing from `data`. */
  unreadDataBytes?: number;
  /** The first and the last second, in Unix time, at which it can be executed. */
  readyAt: number;
  expiresAt: number;
  /** A day after it was scheduled. On Collateral, a reclaim made by then can be finalized an hour before `readyAt`. */
  exitBy: number;
}

export interface UpgradeState {
  scheduledUpgrade: ScheduledUpgrade | null;
  owner: Address;
  pendingOwner: Address | null;
  /** In seconds. */
  upgradeDelay: number;
  upgradesFrozen: boolean;
}

export function upgradeableAt(address: Address): Contract<typeof delayedUpgradesAbi> {
  return { name: "upgradeable", address, abi: delayedUpgradesAbi, reverts: upgradeReverts };
}

export async function readUpgradeState(chain: Chain, address: Address, at?: Block): Promise<UpgradeState> {
  const contract = upgradeableAt(address);
  const [viewed, owner, pendingOwner, delay, upgradesFrozen] = await Promise.all([
    viewSchedule(chain, address, at).catch((error: Error) => error),
    chain.read(contract, "owner", [], at),
    chain.read(contract, "pendingOwner", [], at),
    chain.read(contract, "upgradeDelay", [], at),
    chain.read(contract, "upgradesFrozen", [], at),
  ]);
  // An owner can schedule so long a call that the view runs out of gas. That must hide neither it nor its deadline.
  const schedule = viewed instanceof Error ? await readStoredSchedule(chain, address, at) : viewed;
  if (viewed instanceof Error && schedule === null) throw viewed;
  return {
    scheduledUpgrade: schedule && { ...schedule, exitBy: schedule.readyAt - Number(delay) + 86_400 },
    owner,
    pendingOwner: pendingOwner === zeroAddress ? null : pendingOwner,
    upgradeDelay: Number(delay),
    upgradesFrozen,
  };
}

async function viewSchedule(chain: Chain, address: Address, at: Block | undefined): Promise<Schedule | null> {
  const [implementation, data, readyAt, expiresAt] = await chain.read(
    upgradeableAt(address),
    "scheduledUpgrade",
    [],
    at,
  );
  return readyAt === 0n ? null : { implementation, data, readyAt: Number(readyAt), expiresAt: Number(expiresAt) };
}

/** What a proxy's ERC-1967 slot holds. It is the zero address for any other account. */
export async function readImplementation(chain: Chain, proxy: Address, at?: Block): Promise<Address> {
  return addressIn(await readWord(chain, proxy, IMPLEMENTATION_SLOT, at));
}
