import { type Address, getAddress, type Hex, zeroAddress } from "viem";
import type { Block, Chain } from "../chain/chain.ts";
import type { Contract, RevertMessages } from "../chain/contract.ts";
import { delayedUpgradesAbi } from "../generated/abis.ts";

const IMPLEMENTATION_SLOT: Hex = "0x360894a13ba1a3210667c828492db98dca3e2076cc3735a920a3ca505d382bbc";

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
  /** The call that the new code will run first. */
  data: Hex;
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
  const [[implementation, data, readyAt, expiresAt], owner, pendingOwner, delay, upgradesFrozen] = await Promise.all([
    chain.read(contract, "scheduledUpgrade", [], at),
    chain.read(contract, "owner", [], at),
    chain.read(contract, "pendingOwner", [], at),
    chain.read(contract, "upgradeDelay", [], at),
    chain.read(contract, "upgradesFrozen", [], at),
  ]);
  const times = { readyAt: Number(readyAt), expiresAt: Number(expiresAt), exitBy: Number(readyAt - delay) + 86_400 };
  return {
    scheduledUpgrade: readyAt === 0n ? null : { implementation, data, ...times },
    owner,
    pendingOwner: pendingOwner === zeroAddress ? null : pendingOwner,
    upgradeDelay: Number(delay),
    upgradesFrozen,
  };
}

/** What a proxy's ERC-1967 slot holds. It is the zero address for any other account. */
export async function readImplementation(chain: Chain, proxy: Address, at?: Block): Promise<Address> {
  const word = await chain.storage(proxy, IMPLEMENTATION_SLOT, at);
  return getAddress(`0x${word.slice(2).padStart(64, "0").slice(-40)}`);
}
