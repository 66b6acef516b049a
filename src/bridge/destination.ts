import { type Address, bytesToHex, getAddress, toHex } from "viem";
import { RefusedError } from "../errors.ts";
import { mirrorOf, publicKeyOf } from "../wallet/ss58.ts";

const LAST_PRECOMPILE = 0x8ff;
const DEAD = 0xdead;

/** Whether it is the zero address, a precompile, or another so low that nobody can have its key. */
export function isKeyless(address: Address): boolean {
  return BigInt(address) <= 0xffffffffn;
}

/** Why nobody could spend TAO that is sent to an SS58 account, if that can be told from the address. */
export function whyLost(ss58: string, contracts: readonly Address[]): string | undefined {
  const id = bytesToHex(publicKeyOf(ss58));
  // A pallet's account starts with "modl".
  if (id.startsWith("0x6d6f646c")) return "an account of the chain itself, which has no key";
  if (/^0x0{24}|0{24}$/.test(id)) return "padded with zeros, as an H160 would be, so it has no key";

  const contract = contracts.find((address) => mirrorOf(address) === ss58);
  if (contract !== undefined) return `the mirror of the contract ${contract}, which credits it to nobody`;
  const keyless = [...Array(LAST_PRECOMPILE + 1).keys(), DEAD]
    .map((number) => toHex(number, { size: 20 }))
    .find((address) => mirrorOf(address) === ss58);
  return keyless && `the mirror of ${getAddress(keyless)}, which has no key`;
}

export function badDestination(destination: string, why: string, hint: string): RefusedError {
  return new RefusedError(`Nothing was sent, because ${destination} is ${why}.`, { code: "BadDestination", hint });
}
