import type { Address } from "viem";
import type { Contract, RevertMessages } from "../../chain/contract.ts";
import { upgradeReverts } from "../../deployment/upgradeable.ts";
import { collateralAbi } from "../../generated/abis.ts";

/** Where slashed collateral goes. */
export const BURN_ADDRESS: Address = "0x000000000000000000000000000000000000dEaD";

export type CollateralContract = Contract<typeof collateralAbi>;

const SEE_STATUS = "See the positions with `surety status`.";
const SEE_RECLAIMS = "See the open requests and their deadlines with `surety reclaims`.";

const collateralReverts: RevertMessages = {
  ...upgradeReverts,
  AmountZero: ["The amount is zero", "Give at least one rao."],
  NotWholeRao: ["The amount is not a whole number of rao", "Give at most nine decimals."],
  InsufficientAmount: [
    "The deposit is under the minimum, or the slash is above the position",
    "See the minimum and the positions with `surety status`.",
  ],
  ReclaimAmountTooLarge: ["That is more than the position's free collateral", SEE_STATUS],
  ReclaimAmountTooSmall: ["That is under the minimum", "Ask for at least the minimum, or for all that is free."],
  ReclaimNotFound: ["That request is closed, or was never made", SEE_RECLAIMS],
  BeforeDenyTimeout: ["The request's deadline has not passed", "Try again after it, or add --wait."],
  PastDenyTimeout: ["The request's deadline has passed", "It can no longer be denied, only finalized."],
  TransferFailed: [
    "The miner's account refused the payment",
    "The request stays open: finalize it when the miner can be paid.",
  ],
  NotTrustee: ["This key is not the contract's trustee", "Use the trustee's key; the delegate's can only deny."],
  NotPendingTrustee: [
    "The trustee's role has not been offered to this key",
    "The trustee must run `surety trustee transfer` first.",
  ],
  NotRequestMiner: ["Only the miner who made a request can cancel it", "Use that miner's key."],
  WrongValidator: ["The validator is not the contract's trustee", "Check the contract's address with the validator."],
  WrongScope: ["The contract has the other scope", "Name an executor in executor scope, and none in miner scope."],
  DenialSuspended: [
    "Nothing can be denied while an upgrade is scheduled",
    "The owner can lift that with `surety upgrade cancel`.",
  ],
  InvalidDepositMethod: ["The contract has no such function", "Check its version with `surety verify`."],
};

export function collateralAt(address: Address): CollateralContract {
  return { name: "Collateral", address, abi: collateralAbi, reverts: collateralReverts };
}
