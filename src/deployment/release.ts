import {
  type Address,
  getCreate2Address,
  type Hash,
  type Hex,
  hexToBytes,
  isAddressEqual,
  keccak256,
  pad,
  zeroHash,
} from "viem";
import { releases } from "../generated/releases.ts";
import type { ContractKind, Release, ReleasedContract } from "./release-format.ts";

/** Names the release whose implementation is, byte for byte, this code at this address. */
export function identifyImplementation(code: Hex, address: Address): ReleasedContract | undefined {
  const self = Buffer.from(hexToBytes(pad(address)));
  for (const { version, implementations } of releases) {
    for (const [kind, { codeHash, selfAddressOffsets }] of Object.entries(implementations)) {
      // UUPS code holds its own address. With another there, it would take upgrades outside any proxy.
      const bytes = hexToBytes(code);
      if (!selfAddressOffsets.every((offset) => self.equals(bytes.subarray(offset, offset + 32)))) continue;
      for (const offset of selfAddressOffsets) bytes.fill(0, offset, offset + 32);
      if (keccak256(bytes) === codeHash) return { kind: kind as ContractKind, version };
    }
  }
  return undefined;
}

export function isReleasedProxy(code: Hex): boolean {
  const codeHash = keccak256(code);
  return releases.some((release) => release.proxyCodeHash === codeHash);
}

/**
 * Names the release that a factory creates at this address. Unlike the code that an address holds today, this proves
 * what it has always held.
 */
export function identifyByAddress(address: Address, factory: Address): ReleasedContract | undefined {
  for (const { version, implementations } of releases) {
    for (const [kind, { creationCodeHash }] of Object.entries(implementations)) {
      if (isAddressEqual(address, createdAddress(factory, creationCodeHash)))
        return { kind: kind as ContractKind, version };
    }
  }
  return undefined;
}

/** The code that this version of Surety deploys. */
export function newestRelease(kind: ContractKind): ReleasedContract {
  const hashes = releases.map(({ implementations }) => implementations[kind]?.creationCodeHash);
  return { kind, version: (releases[hashes.indexOf(hashes.at(-1))] as Release).version };
}

/** Whether `next` is the same contract as `current`, with code that was first released after it. */
export function isNewer(next: ReleasedContract, current: ReleasedContract): boolean {
  const placeOf = ({ version }: ReleasedContract): number => releases.findIndex((each) => each.version === version);
  return next.kind === current.kind && placeOf(next) > placeOf(current);
}

/** A factory's address commits to its creation code, and so to the storage that it began with. */
export function isReleasedFactory(address: Address, deployer: Address): boolean {
  return releases.some((release) => isAddressEqual(address, createdAddress(deployer, release.factoryCreationCodeHash)));
}

/** Where CREATE2, with the zero salt that Surety always uses, puts a contract. */
export function createdAddress(creator: Address, creationCodeHash: Hash): Address {
  return getCreate2Address({ from: creator, salt: zeroHash, bytecodeHash: creationCodeHash });
}
