// The only module that knows which kinds of ledger there are.
import type { Address } from "viem";
import type { Chain } from "../chain/chain.ts";
import { collateral } from "./collateral/kind.ts";
import type { Ledger, LedgerKind } from "./ledger.ts";

// Surety deploys only its own kind.
export { BURN_ADDRESS } from "./collateral/contract.ts";
export { type CollateralParameters, checkTerms, deployCollateral, termsOf } from "./collateral/deploy.ts";

export const ledgerKinds: readonly LedgerKind[] = [collateral];

/** Holds the events of every kind. */
export const ledgerAbi: typeof collateral.abi = collateral.abi;

/** Surety's own kind is assumed if no other is recognised. That takes no request: its reads refuse any other contract. */
export async function openLedger(chain: Chain, address: Address): Promise<Ledger> {
  for (const kind of ledgerKinds) {
    if (kind !== collateral && (await kind.recognises(chain, address))) return kind.open(chain, address);
  }
  return collateral.open(chain, address);
}
