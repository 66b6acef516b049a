import { join } from "node:path";
import { keccak256 } from "viem";
import { privateKeyToAccount } from "viem/accounts";
import { expect } from "vitest";
import { connect, createSender, OutcomeUnknownError } from "../../src/index.ts";
import { miner, startChain, validator } from "../support/chain.ts";
import { RECEIPT, SEND, startFaultyNode } from "./support.ts";

export const PAYEE = "0x00000000000000000000000000000000000000aa";
export const account = privateKeyToAccount(validator.privateKey);
export const swallowed = () => ({ result: keccak256("0x") });

/** Pays each amount in a transaction of its own, so the payee's balance shows how often each one landed. */
export const payment = (amounts = [1n], more = {}) => ({
  name: "payment",
  address: PAYEE,
  abi: [],
  reverts: {},
  intent: amounts,
  plan: async () => amounts.map((amount) => [amount]),
  encode: ([value]) => ({ to: PAYEE, data: "0x", value }),
  decode: (items) => items,
  ...more,
});

export async function setUp(rules = {}, devnetOptions = {}) {
  const started = await startChain(devnetOptions);
  const node = await startFaultyNode(started.rpcUrl, rules);
  const notices = [];
  const via = await connect({ rpcUrl: node.rpcUrl, requestTimeoutMs: 1500, onNotice: (text) => notices.push(text) });
  const journalDirectory = join(started.folder, "journal");
  const senderWith = (options = {}) => createSender(via, account, { journalDirectory, ...options });

  return {
    ...started,
    node,
    notices,
    journalDirectory,
    senderWith,
    sender: senderWith(),
    paid: () => started.chain.balance(PAYEE),
    /** Leaves an operation's next transaction saved, with its outcome unknown. Returns the error. */
    async interrupt(operation, { reachesChain = true, ...options } = {}) {
      Object.assign(rules, { [RECEIPT]: () => ({ result: null }), [SEND]: reachesChain ? undefined : swallowed });
      const error = await senderWith({ timeoutMs: 0 })
        .send(operation, options)
        .catch((thrown) => thrown);
      Object.assign(rules, { [RECEIPT]: undefined, [SEND]: undefined });
      expect(error).toBeInstanceOf(OutcomeUnknownError);
      return error;
    },
    async useNonceElsewhere(nonce = 0) {
      const terms = { chainId: 42, nonce, to: miner.address, gas: 21_000n, maxFeePerGas: 10n ** 11n };
      return started.rpc(SEND, await account.signTransaction(terms));
    },
  };
}
