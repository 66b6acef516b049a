import { stringToHex } from "viem";
import { expect, test } from "vitest";
import { connectSubstrate, fund, readLinks } from "../../src/bridge/index.ts";
import { connect } from "../../src/index.ts";
import { first, startFaultyNode } from "../chain/support.ts";
import { startChain } from "../support/chain.ts";
import { startProxy } from "../support/proxy.ts";
import { startSubnet } from "./support.ts";

const RAO = 10n ** 9n;

/** A payment of 1,000 rao from the miner's coldkey, through a proxy whose fault the test sets. */
async function startPayment(options?) {
  const fault = { submit: undefined, other: undefined };
  const subnet = await startSubnet(options, (exchange) => {
    const isSubmission = exchange.calls[0].method === "author_submitExtrinsic";
    return ((isSubmission ? fault.submit : fault.other) ?? (({ forward }) => forward()))(exchange);
  });
  const { substrate, wallets, signerOf, proxy } = subnet;
  const to = wallets.miner2.hotkey.address;
  const transfer = (rao) => substrate.encodeCall("balances.transferKeepAlive", to, rao);
  const operation = (call) => ({
    name: "pay",
    intent: call,
    plan: async () => call,
    encode: () => ({ call }),
    decode: () => "paid",
  });
  const pay = ({ rao = 1000n, key = wallets.miner.coldkey, timeoutMs = 30_000, finalized = false, ...rest } = {}) =>
    signerOf(key, { timeoutMs, finalized }).send(operation(transfer(rao)), rest);
  const received = async () => (await substrate.account(to, await substrate.head())).free / RAO;
  const submitted = () =>
    new Set(proxy.requests.flat().flatMap(({ method, params }) => (method === "author_submitExtrinsic" ? params : [])));
  return { ...subnet, fault, transfer, operation, pay, received, submitted };
}

const dropRequest = ({ response }) => void response.destroy();
const dropReply = async ({ forward, response }) => {
  await forward();
  response.destroy();
};
const withCode = (code) => expect.objectContaining({ code });

test("previews the fee that it pays, and does a keyed operation once", async () => {
  const { pay, received } = await startPayment();
  const previews = [];
  const first = await pay({ idempotencyKey: "a", confirm: (preview) => void previews.push(preview) });
  expect(first).toMatchObject({ results: ["paid"], resumed: false, transactions: [{ fee: previews[0].fee }] });
  expect(previews[0].fee).toBeGreaterThan(0n);

  expect(await pay({ idempotencyKey: "a" })).toEqual({ ...first, resumed: true });
  await expect(pay({ idempotencyKey: "a", rao: 2000n })).rejects.toEqual(withCode("IdempotencyKeyReused"));
  await expect(pay({ confirm: () => Promise.reject(new Error("no")) })).rejects.toThrow("no");
  expect(await received()).toBe(1000n);
});

test("gives equal operations of a deterministic key a nonce each", async () => {
  const { pay, received, wallets } = await startPayment();
  await Promise.all([1, 2, 3].map(() => pay({ key: wallets["miner-ed25519"].coldkey })));
  expect(await received()).toBe(3000n);
});

test("takes the nonce that is free again after a local chain is rewound", async () => {
  const { pay, received, rpc } = await startPayment();
  const snapshot = await rpc("evm_snapshot");
  await pay();
  await rpc("evm_revert", snapshot);
  await pay({ rao: 700n, timeoutMs: 0 });
  expect(await received()).toBe(700n);
});

test("pays once when the reply is lost, or a gateway repeats the request", async () => {
  const { pay, received, submitted, fault } = await startPayment();
  fault.submit = dropReply;
  await pay();
  fault.submit = ({ forward }) => forward().then(() => forward());
  await pay();
  expect([await received(), submitted().size]).toEqual([2000n, 2]);
});

test("resumes an extrinsic that never arrived, with the same bytes", async () => {
  const { pay, received, submitted, fault } = await startPayment();
  fault.submit = dropRequest;
  await expect(pay({ timeoutMs: 0 })).rejects.toEqual(withCode("OutcomeUnknown"));
  fault.submit = undefined;
  expect(await pay()).toMatchObject({ results: ["paid"], resumed: true });
  expect([await received(), submitted().size]).toEqual([1000n, 1]);
});

test("signs again only once the era has passed without it, or its nonce is taken", async () => {
  const { pay, received, submitted, fault, rpc } = await startPayment();
  for (const voidIt of [() => rpc("hardhat_mine", 130), () => pay({ rao: 500n })]) {
    fault.submit = dropRequest;
    await expect(pay({ timeoutMs: 0 })).rejects.toEqual(withCode("OutcomeUnknown"));
    fault.submit = undefined;
    await voidIt();
    expect(await pay()).toMatchObject({ results: ["paid"], resumed: false });
  }
  expect([await received(), submitted().size]).toEqual([2500n, 5]);
});

test("finds an extrinsic after its era, and never takes a block that it cannot read for one without it", async () => {
  const { pay, received, submitted, fault, rpc } = await startPayment({ finalityLag: 2 });
  await expect(pay({ timeoutMs: 0, finalized: true })).rejects.toEqual(withCode("OutcomeUnknown"));
  await rpc("hardhat_mine", 135);

  fault.other = async ({ calls, forward }) => {
    const isBlock = ({ id }) => calls.some((call) => call.id === id && call.method === "chain_getBlock");
    return [await forward()].flat().map((answer) => (isBlock(answer) ? { ...answer, result: null } : answer));
  };
  await expect(pay({ timeoutMs: 0 })).rejects.toEqual(withCode("OutcomeUnknown"));
  fault.other = undefined;
  expect(await pay({ finalized: true })).toMatchObject({ results: ["paid"], resumed: true });
  expect([await received(), submitted().size]).toEqual([1000n, 1]);
});

test("reports a refusal by the pool, a failed call, and a failed call inside a proxy's", async () => {
  const { pay, received, wallets, signerOf, substrate, operation, transfer } = await startPayment();
  await expect(pay({ key: wallets.miner.hotkey })).rejects.toEqual(withCode("InsufficientFunds"));
  await expect(pay({ rao: 1n })).rejects.toThrow(/was included and failed/);

  const proxied = (rao) => substrate.encodeCall("proxy.proxy", wallets.miner.coldkey.address, null, transfer(rao));
  await expect(signerOf(wallets.proxy.coldkey).send(operation(proxied(1n)))).rejects.toThrow(/was included and failed/);
  await expect(signerOf(wallets.miner2.coldkey).send(operation(proxied(1000n)))).rejects.toEqual(withCode("NotProxy"));
  expect(await received()).toBe(0n);
});

test("signs nothing after a runtime upgrade, and takes no missing or short answer for a value", async () => {
  const { pay, received, submitted, fault } = await startPayment();
  const rewrite =
    (from, to) =>
    async ({ forward }) =>
      JSON.parse(JSON.stringify(await forward()).replace(from, to));
  fault.other = rewrite(/"specVersion":\d+/, '"specVersion":9999');
  await expect(pay()).rejects.toEqual(withCode("RuntimeUpgraded"));
  expect(submitted().size).toBe(0);

  fault.other = rewrite(/"changes":\[\[.*?\]\]/, '"changes":[]');
  await expect(received()).rejects.toMatchObject({ name: "NodeError" });

  fault.other = rewrite(/null\]\]/, '"0x00"]]');
  await expect(received()).rejects.toEqual(withCode("BadStorage"));
});

/** The chain's own answer, as a runtime would give it that is `step` versions away and has another name for something. */
function otherRuntime(step, name, applies) {
  const [from, to] = [name, `${name.slice(0, -1)}_`].map((text) => stringToHex(text).slice(2));
  return async ({ calls, body, forward }) => {
    const answers = [await forward()].flat().map((answer) => {
      const { method, params } = calls.find(({ id }) => id === answer.id);
      if (!applies(params[0])) return answer;
      if (method === "state_getMetadata") return { ...answer, result: answer.result.replaceAll(from, to) };
      if (method !== "state_getRuntimeVersion") return answer;
      return { ...answer, result: { ...answer.result, specVersion: answer.result.specVersion + step } };
    });
    return Array.isArray(body) ? answers : answers[0];
  };
}

test("a connection that was made before a runtime upgrade reads and signs by the new runtime", async () => {
  let isUpgraded = false;
  const old = otherRuntime(-1, "transfer_keep_alive", () => !isUpgraded);
  const { substrate, signerOf, wallets, chain } = await startSubnet({}, old);
  isUpgraded = true;
  const to = "0x9fA2C1f6A1A83E43FA06CD7De9c56E6a71a29A29";

  await fund(substrate, signerOf(wallets.miner.coldkey), { to, amount: 1500n * RAO });

  expect(await chain.balance(to)).toBe(1000n * RAO);
});

test("a rerun after a runtime upgrade reads the outcome by the runtime of its block", async () => {
  const { pay, rpc, rpcUrl, signerOf, wallets, operation, transfer } = await startPayment({ finalityLag: 2 });
  await expect(pay({ timeoutMs: 0, finalized: true })).rejects.toEqual(withCode("OutcomeUnknown"));
  const included = await rpc("chain_getBlockHash");
  await rpc("hardhat_mine", 2);
  const proxy = await startProxy(
    rpcUrl,
    otherRuntime(1, "ExtrinsicSuccess", (at) => at !== included),
  );
  const substrate = await connectSubstrate(await connect(proxy));

  const rerun = signerOf(wallets.miner.coldkey, { timeoutMs: 0 }, substrate).send(operation(transfer(1000n)));

  expect(await rerun).toMatchObject({ results: ["paid"], resumed: true });
});

test("waits for a node that has not yet seen the head which another has named", async () => {
  const node = await startFaultyNode((await startChain()).rpcUrl, {
    chain_getHeader: first(1, () => ({ result: null })),
  });
  const substrate = await connectSubstrate(await connect(node));

  expect((await readLinks(substrate, 1)).links).toHaveLength(6);
});

test.each(["state_getMetadata", "system_chain"])("fails to connect to a node without %s", async (missing) => {
  const { rpcUrl } = await startChain();
  const proxy = await startProxy(rpcUrl, ({ calls, forward }) =>
    forward(calls.map((call) => (call.method === missing ? { ...call, method: "none" } : call))),
  );
  await expect(connectSubstrate(await connect({ rpcUrl: proxy.rpcUrl }))).rejects.toThrow(
    /Substrate node|system_chain/,
  );
});
