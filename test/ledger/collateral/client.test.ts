import { encodeFunctionResult, toFunctionSelector } from "viem";
import { expect, test } from "vitest";
import { collateralAbi, connect, parseTao } from "../../../src/index.ts";
import { miner, otherMiner, startCollateral, uuid } from "../../support/chain.ts";
import { startProxy } from "../../support/proxy.ts";

const amount = parseTao("1");
const idsOf = ({ results }) => results.map(({ reclaimRequestId }) => reclaimRequestId);

test("a read that names no possible position is an error, not a zero", async () => {
  const client = (await startCollateral()).clientOf(miner);
  await client.deposit({ executorUuid: uuid(1), amount });

  expect(await client.position(miner.address.toLowerCase(), uuid(1))).toMatchObject({ collateral: amount });
  await expect(client.position(miner.address)).rejects.toMatchObject({ code: "WrongScope" });
  await expect(client.positions({ miner: "0x12" })).rejects.toMatchObject({ code: "BadAddress" });
  await expect(client.reclaims({ miner: "0x12" })).rejects.toMatchObject({ code: "BadAddress" });
});

test("a list is checked whole, each item after the ones before it", async () => {
  const client = (await startCollateral()).clientOf(miner);
  await client.deposit({ executorUuid: uuid(1), amount });
  const items = ["0.6", "0.6", "0.001"].map((tao) => ({ executorUuid: uuid(1), amount: parseTao(tao) }));

  await expect(client.reclaim([...items, { amount }])).rejects.toMatchObject({
    problems: [
      { index: 1, code: "ReclaimAmountTooLarge" },
      { index: 2, code: "ReclaimAmountTooSmall" },
      { index: 3, code: "WrongScope" },
    ],
  });
  expect(await client.reclaims()).toEqual([]);
});

test("reads at an earlier block do not see later writes", async () => {
  const { clientOf, chain } = await startCollateral();
  const client = clientOf(miner);
  await client.deposit({ executorUuid: uuid(1), amount });
  const at = await chain.head();
  await client.deposit({ executorUuid: uuid(2), amount });

  expect(await client.status({ at })).toMatchObject({
    totalCollateral: amount,
    positions: [{ executorUuid: uuid(1) }],
  });
});

test("finalizeWhenDue pays each request as it falls due, and passes over one that is denied meanwhile", async () => {
  const { clientOf, skipTime } = await startCollateral({ scope: "miner" });
  for (const account of [miner, otherMiner, miner]) {
    await clientOf(account).deposit({ amount });
    await clientOf(account).reclaimAll();
    await skipTime(600);
  }

  const events = [
    () =>
      clientOf()
        .deny(2)
        .then(() => skipTime(1900)),
    () => skipTime(1200),
  ];
  const outcome = await clientOf(miner).finalizeWhenDue([1, 2, 3], { onWait: () => events.shift()() });
  expect(idsOf(outcome)).toEqual([1, 3]);
  expect(outcome.transactions).toHaveLength(2);
});

test("an interrupted slash is not repeated when it is asked for again with a cap or other evidence", async () => {
  const place = await startCollateral();
  await place.clientOf(miner).deposit({ executorUuid: uuid(1), amount: parseTao("3") });
  const slash = { miner: miner.address, executorUuid: uuid(1), amount: parseTao("1") };
  const crashOnceMined = ({ done }) => {
    if (done.length > 0) throw new Error("crashed");
  };
  await expect(place.clientOf().slash(slash, { onProgress: crashOnceMined })).rejects.toThrow("crashed");

  await expect(place.clientOf().slash({ ...slash, capped: true, url: "other" })).rejects.toMatchObject({
    code: "AlreadySent",
  });
  expect(await place.clientOf().slash(slash)).toMatchObject({ resumed: true });
  expect(await place.clientOf().positions()).toMatchObject([{ collateral: parseTao("2") }]);
});

test("a contract whose list of positions never ends is refused", async () => {
  const place = await startCollateral();
  const cursor = { minerIndex: 0, withinMiner: false, executorUuid: `0x${"00".repeat(16)}` };
  const result = encodeFunctionResult({ abi: collateralAbi, functionName: "positions", result: [[], cursor, true] });
  const selector = toFunctionSelector("positions((uint32,bool,bytes16),uint256)");
  const { rpcUrl } = await startProxy(place.rpcUrl, async ({ body, calls, forward }) => {
    const answers = calls.map((call) =>
      call.params[0]?.data?.startsWith(selector) ? { id: call.id, result } : forward(call),
    );
    return Array.isArray(body) ? Promise.all(answers) : answers[0];
  });

  await expect(place.clientOf(miner, await connect({ rpcUrl })).positions()).rejects.toMatchObject({
    code: "TooManyPositions",
  });
});

test.each(["confirm", "onProgress"])(
  "reclaimAll asks for the rest if a slash empties a position at %s",
  async (hook) => {
    const { clientOf, rpcUrl } = await startCollateral();
    await clientOf(miner).deposit([1, 2, 3].map((n) => ({ executorUuid: uuid(n), amount })));

    // After the preview it fails in simulation. After the signature it reverts on chain.
    let isDue = false;
    let slash = null;
    const proxy = await startProxy(rpcUrl, async ({ forward }) => {
      if (isDue) slash ??= clientOf().slashAll({ miner: miner.address, executorUuid: uuid(2) });
      await slash;
      return forward();
    });
    const client = clientOf(miner, await connect({ rpcUrl: proxy.rpcUrl }));
    const { results } = await client.reclaimAll(
      {},
      {
        [hook]: () => {
          isDue = true;
        },
      },
    );

    expect(results.map(({ executorUuid }) => executorUuid).sort()).toEqual([uuid(1), uuid(3)]);
    await expect(client.reclaimAll()).rejects.toMatchObject({ code: "AmountZero" });
  },
);

test("assertVerified names each check that fails, and a deposit does not verify", async () => {
  const { address, rpcUrl, clientOf } = await startCollateral();
  await clientOf(miner).assertVerified();
  await expect(clientOf(miner).assertVerified({ expectedTrustee: miner.address })).rejects.toMatchObject({
    code: "NotVerified",
    message: expect.stringContaining(address),
    details: [expect.stringMatching(/^trustee failed: /)],
  });

  const proxy = await startProxy(rpcUrl);
  const methods = () => proxy.requests.flat().map(({ method }) => method);
  const client = clientOf(miner, await connect({ rpcUrl: proxy.rpcUrl }));
  await client.deposit({ executorUuid: uuid(1), amount });
  expect(methods()).not.toContain("eth_getStorageAt");
  await client.assertVerified();
  expect(methods()).toContain("eth_getStorageAt");
});
