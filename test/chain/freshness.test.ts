import { describe, expect, test } from "vitest";
import { connect, createSender } from "../../src/index.ts";
import { startCollateral } from "../support/chain.ts";
import { surety } from "../support/command.ts";
import { blockAged, each, hangUp, startMock } from "./mock.ts";
import { account, PAYEE, payment, setUp } from "./payments.ts";
import { startFaultyNode } from "./support.ts";

const FIVE_DAYS = 5 * 86_400;

/** A node whose head is as old as `state.age` says, and which echoes its name. */
async function startAged(name: string, state, chainId = "0x2a") {
  return startMock((context) => {
    if (state.drops-- > 0) return hangUp(context);
    const results = {
      eth_chainId: chainId,
      eth_getBlockByNumber: blockAged(state.age),
      hardhat_getAutomine: state.idle,
    };
    return each(context.body, ({ method }) => ({ result: results[method] ?? name }));
  });
}

async function connectTo(main, fallback?) {
  const notices = [];
  const chain = await connect({ ...main, fallbackRpcUrl: fallback?.rpcUrl, onNotice: (text) => notices.push(text) });
  return { chain, notices, whoAnswers: () => chain.transport.request("who") };
}

/** Makes a real chain's heads look five days old. */
const stopped = {
  eth_getBlockByNumber: async ({ forward }) => {
    const { result } = await forward();
    return { result: result && { ...result, timestamp: blockAged(FIVE_DAYS).timestamp } };
  },
};

describe("a node that has stopped", () => {
  test("is left for the fallback, at the start or later", async () => {
    const state = { age: FIVE_DAYS };
    const nodes = [await startAged("main", state), await startAged("fallback", { age: 0 })];

    const early = await connectTo(...nodes);
    state.age = 0;
    const late = await connectTo(...nodes);
    expect(await late.whoAnswers()).toBe("main");
    state.age = 400;
    const heads = await Promise.all([late.chain.head(), late.chain.head()]);

    for (const { timestamp } of [early.chain.connectedAt, ...heads]) {
      expect(timestamp).toBeGreaterThan(Date.now() / 1000 - 100);
    }
    for (const { whoAnswers, notices, chain } of [early, late]) {
      expect([await whoAnswers(), chain.staleSeconds]).toEqual(["fallback", null]);
      expect(notices).toEqual([expect.stringContaining("Switching from")]);
    }
  });

  test("is not gone back to when the fallback drops a request", async () => {
    const state = { age: 0, drops: 0 };
    const { whoAnswers } = await connectTo(
      await startAged("main", { age: FIVE_DAYS }),
      await startAged("fallback", state),
    );
    state.drops = 1;

    expect(await whoAnswers()).toBe("fallback");
  });

  test("does not stand in for a node that is down", async () => {
    const state = { age: 0, drops: 0 };
    const { whoAnswers } = await connectTo(await startAged("main", state), await startAged("old", { age: FIVE_DAYS }));
    state.drops = 100;

    await expect(whoAnswers()).rejects.toMatchObject({ code: "NodeUnavailable" });
  });

  test.each([
    ["no fallback", undefined],
    ["a fallback that is older still", { age: 2 * FIVE_DAYS }],
    ["a fallback that is down", { drops: 100 }],
  ])("with %s answers, and its age is told once", async (_, other) => {
    const fallback = other && (await startAged("fallback", other));
    const { chain, notices, whoAnswers } = await connectTo(await startAged("main", { age: FIVE_DAYS }), fallback);
    await chain.head();

    expect(await whoAnswers()).toBe("main");
    expect(chain.staleSeconds).toBeGreaterThanOrEqual(FIVE_DAYS);
    expect(notices.filter((text) => / is 5d.* old: block 1/.test(text))).toHaveLength(1);
  });

  test("is not confused with a development chain that is idle", async () => {
    const { chain, notices } = await connectTo(await startAged("main", { age: 3600, idle: true }));
    expect([chain.staleSeconds, notices]).toEqual([null, []]);
  });

  test("gets no transaction for mainnet", async () => {
    const { node, journalDirectory } = await setUp({ ...stopped, eth_chainId: () => ({ result: "0x3c4" }) });
    const sender = createSender(await connect(node), account, { journalDirectory });

    await expect(sender.send(payment())).rejects.toMatchObject({
      name: "NodeError",
      message: expect.stringMatching(/5d.* old/),
    });
    expect(node.sent()).toEqual([]);
  });

  test("is not believed about a write that the fallback then sends", async () => {
    const { node, rpcUrl, journalDirectory, paid } = await setUp();
    const chain = await connect({ rpcUrl: node.rpcUrl, fallbackRpcUrl: rpcUrl });
    const sender = createSender(chain, account, { journalDirectory });
    await sender.send(payment());
    Object.assign(node.rules, stopped, { eth_call: () => ({ result: "0x01" }) });
    const check = async () => expect(await chain.request("eth_call", { to: PAYEE }, "latest")).toBe("0x01");

    await expect(sender.send(payment([10n], { check }))).rejects.toMatchObject({ actual: "0x" });
    expect(await paid()).toBe(1n);
  });

  test("is named by every command that reads, to a person and to a program", async () => {
    const { rpcUrl, folder } = await startCollateral();
    const node = await startFaultyNode(rpcUrl, stopped);

    for (const line of ["rank --without-hotkeys", "reclaims", "verify", "events", "index --once --without-hotkeys"]) {
      const { code, json, stderr } = await surety({ folder, rpcUrl: node.rpcUrl }, [...line.split(" "), "--json"]);
      expect([code, stderr]).toEqual([0, expect.stringMatching(/Warning: The newest block at .* is 5d.* old/)]);
      expect(json.staleSeconds).toBeGreaterThanOrEqual(FIVE_DAYS);
    }
    for (const line of ["rank --db --without-hotkeys", "events --db"]) {
      const { code, stderr } = await surety({ folder }, line.split(" "));
      expect([code, stderr]).toEqual([0, expect.stringContaining("its node may have stopped")]);
    }
  });
});
