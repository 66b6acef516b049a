import type { Address } from "viem";
import type { Contract, RevertMessages } from "../chain/contract.ts";
import { upgradeReverts } from "../deployment/upgradeable.ts";
import { mapAbi } from "../generated/abis.ts";

export type MapContract = Contract<typeof mapAbi>;

const mapReverts: RevertMessages = {
  ...upgradeReverts,
  NotAdmin: [
    "This key may not make that change",
    "Use the owner's key, or for entries a writer's: `surety map writers` lists them.",
  ],
  InvalidWriter: ["The zero address cannot be a writer", "Give an address whose key you hold."],
};

export function mapAt(address: Address): MapContract {
  return { name: "Map", address, abi: mapAbi, reverts: mapReverts };
}
