import { expect, test } from "vitest";
import { connectSubstrate } from "../../src/bridge/index.ts";
import { connect } from "../../src/index.ts";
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

test("signs nothing after a runtime upgrade, and takes no missing answer for an unset value", async () => {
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
