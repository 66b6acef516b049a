import { ethers, RAO, rpc } from "./chain.ts";

const EXISTENTIAL_RAO = 500n;

/** The transfers of a mined transaction, in order, each as `{ type, from, to, value }`. */
export async function transfersOf(transaction) {
  const flatten = (call) => [call, ...(call.calls ?? []).flatMap(flatten)];
  const trace = await rpc("debug_traceTransaction", (await transaction).hash, { tracer: "callTracer" });
  return flatten(trace)
    .filter(({ type, value = 0 }) => type !== "DELEGATECALL" && BigInt(value) !== 0n)
    .map(({ type, from, to, value }) => ({
      type,
      from: ethers.getAddress(from),
      to: ethers.getAddress(to),
      value: BigInt(value),
    }));
}

/** Balances under the rules of Subtensor that Hardhat lacks. Accounts start empty unless they are named here. */
export function subtensorMoney(funded) {
  const rao = new Map(funded.map(({ address }) => [address, 1000n * RAO]));
  const held = (address) => rao.get(address) ?? 0n;
  const visible = (address) => (held(address) > EXISTENTIAL_RAO ? (held(address) - EXISTENTIAL_RAO) * RAO : 0n);

  function transfer({ type, from, to, value }) {
    const amount = value / RAO;
    const left = held(from) - amount;
    if (value % RAO !== 0n) throw new Error("A part of a rao would not move.");
    if (left < 0n) throw new Error("The sender holds too little.");
    if (type.startsWith("CREATE") && value > visible(from)) throw new Error("CREATE spends only the visible balance.");
    if (held(to) + amount < EXISTENTIAL_RAO) throw new Error("The recipient would hold less than 500 rao.");
    if (left > 0n && left < EXISTENTIAL_RAO) throw new Error("The sender's remainder would be destroyed.");
    rao.set(from, left);
    rao.set(to, held(to) + amount);
  }

  return {
    held,
    visible,
    transfer,
    replay: async (transaction) => (await transfersOf(transaction)).forEach(transfer),
  };
}
