import { type Address, bytesToHex, encodeFunctionData, parseAbi } from "viem";
import type { Chain } from "../chain/chain.ts";
import { chainName } from "../chain/networks.ts";
import { RpcError } from "../chain/rpc-error.ts";
import { estimate, readFunds } from "../chain/sending/estimate.ts";
import type { Call, Outcome, Sender, SendOptions } from "../chain/sending/operation.ts";
import { InputError, RefusedError } from "../errors.ts";
import { assertWholeRao, formatTao, RAO } from "../input/amount.ts";
import { mirrorOf, parseSs58, publicKeyOf } from "../wallet/ss58.ts";
import { badDestination, whyLost } from "./destination.ts";

const PRECOMPILE: Address = "0x0000000000000000000000000000000000000800";
const INTERFACE = { abi: parseAbi(["function transfer(bytes32 destination) payable"]), reverts: {} };

/** The TAO passes through the precompile's own empty account, which cannot hold less than the existential deposit. */
const MIN_WITHDRAWAL = 500n * RAO;

export interface WithdrawInput {
  /** An SS58 address. */
  to: string;
  /** In wei. `all` is what the fee leaves, apart from the existential deposit, which no EVM transaction can spend. */
  amount: bigint | "all";
}

export interface Withdrawal {
  from: Address;
  to: string;
  amount: bigint;
}

export interface WithdrawOptions extends SendOptions<Withdrawal, Withdrawal> {
  /** Contracts whose mirrors are refused. A mirror does not show whose it is, so only those named can be recognised. */
  contracts?: readonly Address[];
}

/** Moves TAO from the sender's H160 to an SS58 account. */
export async function withdraw(
  chain: Chain,
  sender: Sender,
  input: WithdrawInput,
  { contracts = [], ...options }: WithdrawOptions = {},
): Promise<Outcome<Withdrawal>> {
  const { address: from } = sender;
  const { amount } = input;
  const to = parseSs58(input.to);
  if (amount !== "all") assertMovable(amount);
  assertReachable(from, to, contracts);

  const data = encodeFunctionData({ abi: INTERFACE.abi, args: [bytesToHex(publicKeyOf(to))] });
  const transfer = (value: bigint): Call => ({ to: PRECOMPILE, data, value, tightFee: amount === "all" });

  async function allThatCanGo(): Promise<bigint> {
    const funds = readFunds(chain, from);
    const { gasLimit, maxFeePerGas } = await estimate(chain, from, transfer(MIN_WITHDRAWAL), INTERFACE, funds);
    return (((await funds).balance - BigInt(gasLimit) * maxFeePerGas) / RAO) * RAO;
  }

  return sender.send<Withdrawal, Withdrawal>(
    {
      name: "withdrawal",
      ...INTERFACE,
      intent: { to, amount },
      async plan() {
        await assertPrecompile(chain);
        return [[{ from, to, amount: amount === "all" ? await allThatCanGo() : amount }]];
      },
      encode: (items) => transfer(items.reduce((sum, item) => sum + item.amount, 0n)),
      decode: (items) => items,
    },
    options,
  );
}

function assertMovable(amount: bigint): void {
  assertWholeRao(amount);
  if (amount >= MIN_WITHDRAWAL) return;
  throw new InputError("The chain cannot withdraw less than the existential deposit, 500 rao.", {
    code: "BelowExistentialDeposit",
    hint: `Withdraw at least ${formatTao(MIN_WITHDRAWAL)} TAO.`,
  });
}

function assertReachable(from: Address, to: string, contracts: readonly Address[]): void {
  const why = to === mirrorOf(from) ? `the mirror of ${from} itself, where the TAO is now` : whyLost(to, contracts);
  if (why === undefined) return;
  throw badDestination(to, why, "Give the address of a coldkey, as `btcli wallet list` shows it.");
}

/** A precompile shows no code, but it refuses an unknown function. An empty address takes any call, and keeps the TAO. */
async function assertPrecompile(chain: Chain): Promise<void> {
  try {
    await chain.request("eth_call", { to: PRECOMPILE, data: "0xffffffff" }, "latest");
  } catch (error) {
    if (error instanceof RpcError && error.isExecutionFailure) return;
    throw error;
  }
  throw new RefusedError(
    `Chain ${chain.id} (${chainName(chain.id)}) has no transfer precompile, so TAO sent to it would be stranded.`,
    { code: "NoPrecompile", hint: "Check that the node is a Subtensor node." },
  );
}
