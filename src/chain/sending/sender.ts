import { randomInt } from "node:crypto";
import { type Address, type Hex, keccak256, type LocalAccount, parseTransaction, toHex } from "viem";
import { RefusedError } from "../../errors.ts";
import type { Chain } from "../chain.ts";
import { type Contract, explainRevert } from "../contract.ts";
import { RpcError } from "../rpc-error.ts";
import { type Estimate, estimate, insufficientFunds, readFunds, toRequest } from "./estimate.ts";
import type { Journal, SignedTransaction } from "./journal.ts";
import { isRecent, type NonceView } from "./nonce.ts";
import type { Call, MinedTransaction, Operation, Receipt, Sender, SenderOptions, Step } from "./operation.ts";
import { watchReceipt } from "./receipt.ts";
import { Runner } from "./runner.ts";
import { awaitSettlement } from "./settlement.ts";
import type { Price, Unsigned, Work } from "./work.ts";

/** The fee cap is lowered by up to one part in this many, at random. */
const FEE_CAP_JITTER = 1024n;

/** Sends an account's operations, each exactly once. Any number of callers and processes may use it at a time. */
export function createSender(chain: Chain, account: LocalAccount, options: SenderOptions): Sender {
  const runner = new Runner(chain, options);
  return {
    kind: "evm",
    address: account.address,
    journalDirectory: options.journalDirectory,
    send: (operation, sendOptions) => runner.run(workOf(chain, account, operation), sendOptions),
  };
}

function workOf<Item, Result>(
  chain: Chain,
  account: LocalAccount,
  operation: Operation<Item, Result>,
): Work<Item, Result, Address, MinedTransaction> {
  const { address: from } = account;

  /** Simulates transactions, and reads what the first one's signature needs, all in one request. */
  async function price(groups: Item[][], earlier: Step<Item, Result>[], journal: Journal): Promise<Required<Price>> {
    const calls = await Promise.all(groups.map((items) => operation.encode(items, earlier)));
    const funds = readFunds(chain, from);
    const reads = Promise.all([
      funds,
      Promise.all(calls.map((call) => estimate(chain, from, call, operation, funds))),
      readNonceView(chain, journal, from),
      chain.head(),
    ]);
    // The check's refusal says more than the revert that the simulation meets for the same cause.
    reads.catch(() => {});
    await operation.check?.();
    const [{ balance }, estimates, nonceView, head] = await reads;

    let value = 0n;
    let fee = 0n;
    let required = 0n;
    for (const next of estimates) {
      if (value + fee + next.required > required) required = value + fee + next.required;
      value += next.value;
      fee += next.fee;
    }
    if (balance < required) throw insufficientFunds(chain, from, balance, required);

    const sign: Unsigned["sign"] = async (nonce) => {
      const raw = await signCall(chain, account, calls[0] as Call, estimates[0] as Estimate, nonce);
      return { hash: keccak256(raw), raw, signedAtBlock: head.number };
    };
    return { value, fee, first: { nonceView, sign } };
  }

  return {
    ...operation,
    from,
    price,
    prepare: async (items, earlier, journal) => (await price([items], earlier, journal)).first,

    async settle(items, signed, options) {
      const found = await awaitSettlement(chain, signed, watchReceipt(chain, from, signed, options), options);
      if ("error" in found) return found;

      const { hash, blockNumber, blockHash, gasUsed, fee } = found;
      const block = { number: blockNumber, hash: blockHash };
      if (!found.succeeded)
        return { kind: "failed", block, error: await whyReverted(chain, from, operation, signed, found) };
      const transaction = { hash, blockNumber, gasUsed, fee };
      return { kind: "mined", block, transaction, results: operation.decode(items, found) };
    },
  };
}

function signCall(chain: Chain, account: LocalAccount, call: Call, terms: Estimate, nonce: number): Promise<Hex> {
  return account.signTransaction({
    type: "eip1559",
    chainId: chain.id,
    nonce,
    gas: BigInt(terms.gasLimit),
    to: call.to,
    data: call.data,
    value: call.value,
    maxFeePerGas: call.tightFee ? terms.maxFeePerGas : withJitter(terms.maxFeePerGas),
    maxPriorityFeePerGas: 0n,
  });
}

async function readNonceView(chain: Chain, journal: Journal, address: Address): Promise<NonceView> {
  const [pendingNonce, lastMined] = await Promise.all([
    chain.request("eth_getTransactionCount", address, "pending").then(Number),
    journal.lastMined(),
  ]);
  const view = { pendingNonce, disproved: undefined, resendsAbandoned: true };
  if (lastMined === undefined || lastMined.nonce < pendingNonce) return view;

  // On a public chain, a node without that block is behind or on another fork, where the transaction will be mined too.
  if (chain.isPublic && isRecent(lastMined.seenAtMs)) return view;
  const stands = (await chain.block(lastMined.blockNumber))?.hash === lastMined.blockHash;
  return stands ? view : { ...view, disproved: lastMined };
}

/**
 * Signatures are deterministic. Two equal operations that met on one nonce, as from two machines, would have equal
 * bytes, and both would report the one transaction as their own. The cap is not what is charged, so this costs nothing.
 */
function withJitter(maxFeePerGas: bigint): bigint {
  return maxFeePerGas - (BigInt(randomInt(2 ** 40)) % (maxFeePerGas / FEE_CAP_JITTER + 1n));
}

/** A receipt holds no reason, so the call is repeated on the state that its block left. */
async function whyReverted(
  chain: Chain,
  from: Address,
  errors: Pick<Contract, "abi" | "reverts">,
  { raw }: SignedTransaction,
  receipt: Receipt,
): Promise<RefusedError> {
  const { to, data: input = "0x", value } = parseTransaction(raw);
  const request = toRequest(from, { to: to ?? undefined, data: input, value });
  const failure: unknown = await chain
    .request("eth_call", request, toHex(receipt.blockNumber))
    .catch((error: unknown) => error);
  const data = failure instanceof RpcError ? failure.revertData : undefined;
  const reason = data === undefined ? undefined : explainRevert(errors, data);
  return new RefusedError(`Transaction ${receipt.hash} was mined and reverted. ${reason?.message ?? ""}`.trim(), {
    code: reason?.code ?? "Reverted",
    hint: reason?.hint ?? "It changed nothing but cost its fee, so it is safe to run this again.",
  });
}
