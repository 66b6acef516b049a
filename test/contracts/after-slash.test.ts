import { beforeEach, describe, expect, it } from "vitest";
import {
  at,
  DAY,
  ethers,
  eventsOf,
  expectRevert,
  gains,
  miner,
  now,
  otherMiner,
  snapshot,
  TAO,
  wait,
} from "./support/chain.ts";
import { deploy, inEachScope } from "./support/collateral.ts";

const contracts = await inEachScope((scope) => deploy({ scope }));
beforeEach(await snapshot());

describe.each(contracts)("requests after a slash in $name scope", (c) => {
  /** Plays steps such as "deposit 10, reclaim 4", in whole TAO. */
  async function play(steps) {
    for (const [verb, amount] of steps.split(", ").map((step) => step.split(" "))) {
      await c[verb](BigInt(amount ?? 0) * TAO);
    }
  }

  /** Finalizes in the given order, and says how many TAO each request paid. */
  async function payouts(...ids) {
    const paid = [];
    for (const id of ids) {
      let events = [];
      const [gain] = await gains([miner], async () => {
        events = await eventsOf(c.finalize(id));
      });
      expect(events[0]).toEqual(["Reclaimed", BigInt(id), miner.address, gain]);
      paid.push(Number(ethers.formatEther(gain)));
    }
    return paid;
  }

  it.each([
    [
      [1, 2],
      [4, 3],
    ],
    [
      [2, 1],
      [5, 2],
    ],
  ])("pays 7 together, with no refill, in the order %j", async (ids, paid) => {
    await play("deposit 10, reclaim 4, reclaim 5, slash 3, deposit 2, mature");

    expect(await payouts(...ids)).toEqual(paid);
    expect(await c.held()).toEqual([2n * TAO, 0n]);
  });

  it("shows what was asked and what would be paid", async () => {
    await play("deposit 10, reclaim 4, reclaim 5, slash 6");
    const open = await c.contract.openReclaims(1, 10);

    expect(open.map(({ amount, payout }) => [amount / TAO, payout / TAO])).toEqual([
      [4n, 4n],
      [5n, 4n],
    ]);
    expect((await c.contract.reclaims(2)).amount).toBe(5n * TAO);
  });

  it("leaves requests whole when free collateral covers the slash", async () => {
    await play("deposit 10, reclaim 4, reclaim 5, slash 1, mature");

    expect(await payouts(1, 2)).toEqual([4, 5]);
  });

  it("frees only what survived, when a cut request is denied", async () => {
    await play("deposit 10, reclaim 4, reclaim 5, slash 3");
    await c.deny(2);
    await c.mature();

    expect(await c.held()).toEqual([7n * TAO, 2n * TAO]);
    expect(await payouts(1)).toEqual([2]);
  });

  it.each([
    ["a part of what the first left", 1, [2, 6]],
    ["exactly what the first left", 3, [0, 6]],
    ["more than the first left", 5, [0, 4]],
  ])("takes a second slash from the older request first: %s", async (_, amount, paid) => {
    await play(`deposit 5, reclaim 5, slash 2, deposit 6, reclaim 6, slash ${amount}, mature`);

    expect(await payouts(1, 2)).toEqual(paid);
  });

  it("keeps a request whole when a slash takes exactly what older ones had left", async () => {
    await play("deposit 5, reclaim 5, slash 2, deposit 6, reclaim 6, slash 3, deposit 7, reclaim 7, slash 1, mature");

    expect(await payouts(1, 2, 3)).toEqual([0, 6, 6]);
  });

  it("keeps every earlier request empty through a third slash", async () => {
    await play("deposit 5, reclaim 5, slash 2, deposit 6, reclaim 6, slash 5, deposit 7, reclaim 7, slash 6, mature");

    expect(await payouts(1, 2, 3)).toEqual([0, 0, 5]);
  });

  it("does not let a slash of one miner cut another's request", async () => {
    await c.deposit(TAO, { from: otherMiner });
    await c.reclaim(TAO, { from: otherMiner });
    await play("deposit 5, reclaim 5, slash 5, mature");

    expect(await gains([otherMiner], () => c.finalize(1))).toEqual([TAO]);
  });

  describe.each([
    ["whole", "reclaim 3", 3n * TAO],
    ["cut too", "reclaim 3, slash 1", 2n * TAO],
  ])("an emptied request beside a newer one that is %s", (_, newerSteps, survived) => {
    it("is due, but cannot carry the newer one's money out", async () => {
      await play(`deposit 5, reclaim 5, slash 5, mature, deposit 3, ${newerSteps}`);

      expect(await payouts(1)).toEqual([0]);
      await expectRevert(c.finalize(2), "BeforeDenyTimeout");
      expect(await c.held()).toEqual([survived, survived]);
    });

    const ways = ["finalize", "cancel", "deny"];
    const sequences = ways
      .flatMap((first) =>
        ways.flatMap((second) => [
          [first, 1, second, 2],
          [first, 2, second, 1],
        ]),
      )
      // By the time the newer request can be paid, the older one is past denying.
      .filter((sequence) => sequence.join() !== "finalize,2,deny,1");

    it.each(sequences)("affects nothing in: %s %i, then %s %i", async (first, firstId, second, secondId) => {
      await play("deposit 5, reclaim 5, slash 5");
      await wait(DAY);
      await play(`deposit 3, ${newerSteps}`);

      let [collateral, pending] = [survived, survived];
      for (const [way, id] of [
        [first, firstId],
        [second, secondId],
      ]) {
        const due = (await c.deadline(id)) + 1n;
        if (way === "finalize" && due > (await now())) await at(due);
        const paid = way === "finalize" && id === 2 ? survived : 0n;
        collateral -= paid;
        if (id === 2) pending = 0n;

        expect(await gains([miner], () => c[way](id))).toEqual([paid]);
        expect(await c.held()).toEqual([collateral, pending]);
      }
    });
  });
});
