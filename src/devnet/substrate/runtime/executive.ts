import { RpcError } from "../../rpc-error.ts";
import { BLOCK_HASH_COUNT, EXISTENTIAL_DEPOSIT_RAO } from "../constants.ts";
import type { Headers } from "../headers.ts";
import type { State } from "../state.ts";
import { readAccount, writeAccount } from "./accounts.ts";
import { obstacleToAssociation } from "./association.ts";
import { type Context, nameOf } from "./context.ts";
import { dispatch } from "./dispatch.ts";
import { type Extrinsic, isSignatureValid } from "./extrinsic.ts";
import { feeOf, WEIGHT } from "./fees.ts";

/** Why the block that `state` belongs to cannot include an extrinsic, if it cannot. A future nonce is no reason. */
export function refusalOf(extrinsic: Extrinsic, state: State, headers: Headers): RpcError | undefined {
  const { signer, era, nonce, tip, call } = extrinsic;

  // An era that has run out starts anew at a later block, so that an expired extrinsic fails by its signature.
  const birth = era.isMortalEra ? era.asMortalEra.birth(state.height) : 0;
  if (birth >= state.height || (birth > 0 && birth < state.height - BLOCK_HASH_COUNT))
    return invalid("Transaction has an ancient birth block");
  if (extrinsic.checksMetadataHash) return new RpcError(1011, "Unknown Transaction Validity", "CannotLookup");
  if (!isSignatureValid(extrinsic, headers.hashAt(0), headers.hashAt(birth)))
    return invalid("Transaction has a bad signature");
  if (nameOf(call) === "timestamp.set")
    return invalid("Transaction dispatch is mandatory; transactions must not be validated.");

  const account = readAccount(state, signer);
  const cost = feeOf(extrinsic) + tip;
  if (nonce < account.nonce) return invalid("Transaction is outdated");
  if (cost > 0n && account.free - cost < EXISTENTIAL_DEPOSIT_RAO)
    return invalid("Inability to pay some fees (e.g. account balance too low)");

  if (nameOf(call) !== "subtensorModule.associateEvmKey") return undefined;
  const obstacle = obstacleToAssociation(state, Number(call.args[0]), signer);
  return obstacle && invalid(`Custom error: ${obstacle.poolCode}`);
}

export async function applyExtrinsic(context: Context, extrinsic: Extrinsic): Promise<void> {
  const { state, emit } = context;
  const { signer, nonce, tip, call } = extrinsic;
  const fee = feeOf(extrinsic);

  const account = readAccount(state, signer);
  writeAccount(state, signer, { ...account, nonce: nonce + 1, free: account.free - fee - tip });
  if (fee + tip > 0n) emit("Balances", "Withdraw", signer, fee + tip);

  const error = await dispatch(context, signer, call);

  const info = { weight: WEIGHT, class: "Normal", paysFee: fee > 0n ? "Yes" : "No" };
  emit("TransactionPayment", "TransactionFeePaid", signer, fee + tip, tip);
  if (error) emit("System", "ExtrinsicFailed", error, info);
  else emit("System", "ExtrinsicSuccess", info);
}

function invalid(reason: string): RpcError {
  return new RpcError(1010, "Invalid Transaction", reason);
}
