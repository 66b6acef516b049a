import { type Address, zeroAddress } from "viem";
import type { Block, Chain } from "../../chain/chain.ts";
import { answers } from "../../chain/probe.ts";
import { plainCall } from "../../deployment/client.ts";
import { readUpgradeState } from "../../deployment/upgradeable.ts";
import { verifyRelease } from "../../deployment/verification.ts";
import { collateralAbi } from "../../generated/abis.ts";
import type { Ledger, LedgerKind } from "../ledger.ts";
import { cancelOperation, denyOperation, finalizeAllOperation, finalizeOperation, GAS_PER_DENIAL } from "./close.ts";
import { collateralAt } from "./contract.ts";
import { depositOperation } from "./deposit.ts";
import { changesIn, namePositions } from "./events.ts";
import * as read from "./read.ts";
import { GAS_PER_RECLAIM, reclaimAll, reclaimOperation } from "./reclaim.ts";
import { evidenceInTransaction, evidenceOfRequest } from "./recorded-evidence.ts";
import { slashAllOperation, slashOperation } from "./slash.ts";

/** Surety's own Collateral. */
export const collateral: LedgerKind & { abi: typeof collateralAbi } = {
  abi: collateralAbi,
  recognises: (chain, address) => answers(open(chain, address).totalCollateral()),
  namePositions,
  open,
};

function open(chain: Chain, address: Address): Ledger {
  const contract = collateralAt(address);
  const source = (at: Block): read.Source => ({ chain, contract, at });
  return {
    gasPerItem: { denial: GAS_PER_DENIAL, reclaim: GAS_PER_RECLAIM },
    idsPerBatch: read.REQUEST_IDS_PER_BATCH,

    verify: (options) => verifyRelease(chain, address, options, (at) => read.readFacts(source(at))),

    netuid: () => chain.read(contract, "NETUID", []),
    scope: (at) => read.readScope(source(at)),
    settings: (at) => read.readSettings(source(at)),
    upgradeState: (at) => readUpgradeState(chain, address, at),
    totalCollateral: (at) => chain.read(contract, "totalCollateral", [], at),
    positions: (at, miner) => read.readPositions(source(at), miner),
    position: (at, key) => read.readPosition(source(at), key),

    lastReclaimId: (at) => chain.read(contract, "lastReclaimId", [], at),
    isOpen: (at, id) => chain.read(contract, "reclaims", [BigInt(id)], at).then(([miner]) => miner !== zeroAddress),
    reclaims: (at, miner) => read.readReclaims(source(at), miner),
    someReclaims: (at, ids) => read.readSomeReclaims(source(at), ids),
    searchReclaims: (at, scope, ids, range) =>
      read.readReclaimRanges(source(at), scope, [...read.rangesOfIds(ids), range]),

    changesIn,
    evidenceInTransaction: (hash) => evidenceInTransaction(chain, contract, hash),
    evidenceOfRequest: (id) => evidenceOfRequest(chain, contract, id),

    deposit: (inputs, options) => depositOperation(chain, contract, inputs, options),
    reclaim: (miner, inputs) => reclaimOperation(chain, contract, miner, inputs),
    reclaimAll: (sender, input, options) => reclaimAll(chain, contract, sender, input, options),
    cancel: (ids) => cancelOperation(chain, contract, ids),
    deny: (ids, evidence) => denyOperation(chain, contract, ids, evidence),
    finalize: (ids) => finalizeOperation(chain, contract, ids),
    finalizeAll: (miner, onDue) => finalizeAllOperation(chain, contract, miner, onDue),
    slash: (inputs) => slashOperation(chain, contract, inputs),
    slashAll: (input) => slashAllOperation(chain, contract, input),
    setDelegate: (delegate) => plainCall(chain, contract, "setDelegate", [delegate]),
    transferTrustee: (to) => plainCall(chain, contract, "transferTrustee", [to]),
    acceptTrustee: () => plainCall(chain, contract, "acceptTrustee", []),
  };
}
