import { parseEventLogs } from "viem";
import { expect, test } from "vitest";
import { collateralAbi as abi, CollateralClient, callOf, parseTao, previewOf, sendCall } from "../../src/index.ts";
import { miner, startCollateral, stranger } from "../support/chain.ts";

const value = parseTao("1");

async function start() {
  const started = await startCollateral({ scope: "miner" });
  const { chain, address, senderOf, clientOf } = started;
  const send = (call = {}, options = {}) =>
    sendCall(chain, senderOf(miner), { address, abi, functionName: "deposit", args: [], value, ...call }, options);
  const held = async () => (await clientOf().position(miner.address)).collateral;
  return { ...started, send, held };
}

test("a call gives its logs, and under an idempotency key it happens once", async () => {
  const { send, held } = await start();
  const first = await send({}, { idempotencyKey: "job-1" });
  expect(parseEventLogs({ abi, eventName: "Deposit", logs: first.results[0].logs })).toMatchObject([
    { args: { amount: value } },
  ]);
  expect(await send({}, { idempotencyKey: "job-1" })).toEqual({ ...first, resumed: true });
  await expect(send({ value: 2n * value }, { idempotencyKey: "job-1" })).rejects.toThrow(/idempotency key/);
  expect(await held()).toBe(value);

  await send();
  expect(await held()).toBe(2n * value);
});

test("a call whose outcome was unknown is resumed, and not paid again", async () => {
  const { send, held } = await start();
  const onProgress = ({ inFlight }) => {
    if (inFlight) throw new Error("crash");
  };
  await expect(send({}, { onProgress })).rejects.toMatchObject({ code: "OutcomeUnknown" });
  expect(await send()).toMatchObject({ resumed: true, transactions: [{}] });
  expect(await held()).toBe(value);
});

test("a revert is named by the caller's ABI, and a mistake sends nothing", async () => {
  const { send, chain } = await start();
  const before = await chain.balance(miner.address);
  await expect(send({ value: parseTao("0.000001") })).rejects.toMatchObject({ code: "InsufficientAmount" });
  await expect(send({ address: stranger.address })).rejects.toThrow(/no contract/i);
  await expect(send({ value: 1n })).rejects.toMatchObject({ code: "NotWholeRao" });
  await expect(send({ functionName: "depost" })).rejects.toMatchObject({ name: "InputError" });
  expect(await chain.balance(miner.address)).toBe(before);
});

test("a write can be previewed, or turned into a call for a multisig, and neither sends it", async () => {
  const { send, held, chain, address, clientOf } = await start();
  expect(await previewOf((options) => send({}, options))).toMatchObject({ value, transactions: 1 });
  expect(await held()).toBe(0n);

  const call = await callOf((sender) => new CollateralClient(chain, address, sender).setDelegate(stranger.address));
  expect(call).toEqual({
    to: address,
    value: 0n,
    data: expect.stringContaining(stranger.address.slice(2).toLowerCase()),
  });
  expect((await clientOf().status()).delegate).toBeNull();
});
