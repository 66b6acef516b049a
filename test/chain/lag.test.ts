import { toHex } from "viem";
import { expect, test } from "vitest";
import { connect } from "../../src/index.ts";
import { miner, startCollateral, uuid } from "../support/chain.ts";
import { first, startFaultyNode } from "./support.ts";

test("a wait does not take a request for closed because a lagging node has yet to see it", async () => {
  const { rpcUrl, chain, clientOf, rpc, skipTime } = await startCollateral();
  const position = { executorUuid: uuid(1), amount: 10n ** 18n };
  await clientOf(miner).deposit(position);
  const before = await rpc("eth_getBlockByNumber", toHex((await chain.head()).number), false);
  await clientOf(miner).reclaim(position);
  await skipTime(3601);
  const node = await startFaultyNode(rpcUrl);
  const client = clientOf(miner, await connect(node));
  node.rules.eth_getBlockByNumber = ({ count }) => (count === 2 ? { result: before } : undefined);

  expect((await client.finalizeWhenDue(1)).results).toHaveLength(1);
});

test("a view that is empty once is asked again", async () => {
  const { rpcUrl, clientOf } = await startCollateral();
  const node = await startFaultyNode(rpcUrl, { eth_call: first(1, () => ({ result: "0x" })) });

  expect(await (await clientOf(miner, await connect(node)).ledger()).totalCollateral()).toBe(0n);
});
