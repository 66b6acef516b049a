import { type Address, type RpcTransactionRequest, toHex } from "viem";
import { RefusedError } from "../../errors.ts";
import { formatTao } from "../../input/amount.ts";
import { type Chain, orUndefined } from "../chain.ts";
import { type Contract, explainRevert } from "../contract.ts";
import { chainName } from "../networks.ts";
import { RpcError } from "../rpc-error.ts";
import { type Call, MAX_TRANSACTION_GAS } from "./operation.ts";

/** A transaction cannot be repriced on Subtensor, so it must outlast a rise in the base fee. Only that fee is charged. */
const FEE_HEADROOM = 2n;

/** Frontier's search for the gas ends when a step gains under a tenth, which can leave it an eighth too high. */
const MAX_OVERSHOOT = 1.125;

/** Frontier names the EVM pallet's errors only by number: `Module(ModuleError { index: 22, error: [13, 0, 0, 0], …`. */
const NOT_WHITELISTED = /index: 22, error: \[13,|NotAllowed/;
const OUT_OF_FUNDS = /index: 22, error: \[0,|BalanceLow|OutOfFund|insufficient (funds|balance)/i;

export interface Estimate {
  value: bigint;
  gasLimit: number;
  maxFeePerGas: bigint;
  /** What it should cost at the current base fee. */
  fee: bigint;
  /** The balance that the node demands before it takes the transaction. */
  required: bigint;
}

export interface Funds {
  balance: bigint;
  baseFee: bigint;
}

export async function readFunds(chain: Chain, from: Address): Promise<Funds> {
  const [balance, baseFee] = await Promise.all([chain.balance(from), chain.request("eth_gasPrice").then(BigInt)]);
  return { balance, baseFee };
}

/** Simulates a call, and tells apart the failures that a node reports alike. */
export async function estimate(
  chain: Chain,
  from: Address,
  call: Call,
  errors: Pick<Contract, "abi" | "reverts">,
  pendingFunds: Promise<Funds>,
): Promise<Estimate> {
  const value = call.value ?? 0n;
  const simulation = call.gas ?? simulate(chain, toRequest(from, call));
  const [funds, gas] = await Promise.all([pendingFunds, Promise.resolve(simulation).catch(onlyRpcError)]);

  if (funds.balance < value)
    throw shortOf(chain, from, funds.balance, `this needs ${formatTao(value)} TAO and the fee`);
  if (gas instanceof RpcError) throw explainFailure(chain, from, call, errors, funds, gas);
  if (gas > MAX_TRANSACTION_GAS) {
    throw new RefusedError(`The transaction needs ${gas} gas, and the chain admits ${MAX_TRANSACTION_GAS}.`, {
      code: "TooMuchGas",
      hint: "Send less at once.",
    });
  }

  const maxFeePerGas = call.tightFee ? funds.baseFee : funds.baseFee * FEE_HEADROOM;
  const needed = call.tightFee ? gas : Math.min(MAX_TRANSACTION_GAS, Math.ceil(gas * 1.1));
  // Spare gas is a precaution, so it never makes a transaction unaffordable.
  const affordable = maxFeePerGas === 0n ? MAX_TRANSACTION_GAS : Number((funds.balance - value) / maxFeePerGas);
  const gasLimit = Math.max(needed, Math.min(needed + (call.spareGas ?? 0), affordable, MAX_TRANSACTION_GAS));
  const required = value + BigInt(needed) * maxFeePerGas;
  if (funds.balance < required) throw insufficientFunds(chain, from, funds.balance, required);
  return { value, gasLimit, maxFeePerGas, fee: BigInt(gas) * funds.baseFee, required };
}

/** An estimate overshoots, so one a little over the limit is tried again within it. */
async function simulate(chain: Chain, request: RpcTransactionRequest): Promise<number> {
  const gas = Number(await chain.request("eth_estimateGas", request));
  if (gas <= MAX_TRANSACTION_GAS || gas > MAX_TRANSACTION_GAS * MAX_OVERSHOOT) return gas;
  return Number(
    (await orUndefined(chain.request("eth_estimateGas", { ...request, gas: toHex(MAX_TRANSACTION_GAS) }))) ?? gas,
  );
}

export function toRequest(from: Address, { to, data, value }: Call): RpcTransactionRequest {
  return { from, to, data, value: toHex(value ?? 0n) };
}

export function insufficientFunds(chain: Chain, from: Address, balance: bigint, required?: bigint): RefusedError {
  const need = required === undefined ? "cannot pay for this" : `this needs at least ${formatTao(required)} TAO`;
  return shortOf(chain, from, balance, need);
}

function shortOf(chain: Chain, from: Address, balance: bigint, need: string): RefusedError {
  return new RefusedError(`${from} has ${formatTao(balance)} TAO on ${chainName(chain.id)}, and ${need}.`, {
    code: "InsufficientFunds",
    hint: "Send it TAO with `surety fund`, or check that this is the key and the network you mean.",
  });
}

function explainFailure(
  chain: Chain,
  from: Address,
  call: Call,
  errors: Pick<Contract, "abi" | "reverts">,
  funds: Funds,
  error: RpcError,
): Error {
  if (call.to === undefined && NOT_WHITELISTED.test(error.rpcMessage)) {
    return new RefusedError(`This chain's deployment whitelist does not let ${from} create contracts.`, {
      code: "NotWhitelisted",
      hint: "On your own localnet, call EVM.disable_whitelist(true) with sudo.",
    });
  }
  if (error.revertData !== undefined) return explainRevert(errors, error.revertData);
  if (funds.balance === 0n || OUT_OF_FUNDS.test(error.rpcMessage)) {
    return insufficientFunds(chain, from, funds.balance);
  }
  if (/out of gas|evm error|execution fatal|exceeds allowance/i.test(error.rpcMessage)) {
    return new RefusedError(`The transaction would fail: ${error.rpcMessage.slice(0, 300)}.`, {
      code: "SimulationFailed",
      hint:
        call.to === undefined
          ? "Check the account's funds and, on a localnet, that the deployment whitelist is off."
          : "Check the contract's address and the network.",
    });
  }
  return error;
}

function onlyRpcError(error: unknown): RpcError {
  if (error instanceof RpcError) return error;
  throw error;
}
