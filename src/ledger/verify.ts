import type { Address } from "viem";
import type { Chain } from "../chain/chain.ts";
import type { Verification, VerifyOptions } from "../deployment/verification.ts";
import { openLedger } from "./kinds.ts";

export type { Check, Verification, VerifyOptions } from "../deployment/verification.ts";

/**
 * Checks, from state at one block, that a contract runs released code and has never run any other. It takes two
 * rounds of reads, and contracts that are verified together share them.
 */
export async function verify(chain: Chain, address: Address, options: VerifyOptions = {}): Promise<Verification> {
  return (await openLedger(chain, address)).verify(options);
}
