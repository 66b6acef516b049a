import { readFileSync, writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { connect, parseTao } from "../../src/index.ts";
import { minerRole } from "../../src/keeper/miner.ts";
import { connectCapped } from "../support/capped-node.ts";
import { miner, uuid, validator } from "../support/chain.ts";
import { startProxy } from "../support/proxy.ts";
import { done, startKeeperPlace, types } from "./support.ts";

const HOUR = 3600;
const WINDOW = 48 * HOUR;
const times = (count, tao?) => Array(count).fill(tao);

/** A miner with these positions and little gas. Each round is a new keeper, as under cron or after a restart. */
async function startAttack(amounts, gasTao = "0.2") {
  const place = await startKeeperPlace({ decisionTimeout: WINDOW });
  const owner = place.clientOf(validator);
  await place.clientOf(miner).deposit(amounts.map((tao, n) => ({ executorUuid: uuid(n), amount: parseTao(tao) })));
  await place.setBalance(miner, gasTao);
  const alerted = new Set();
  const round = async (options = {}) => {
    const report = await (await place.keeperOf(miner, minerRole({ exitOnUpgrade: true }), options)).once();
    for (const type of types(report)) alerted.add(type);
    expect(report.errors).toEqual([]);
    return report;
  };
  const reschedule = async () => {
    const ids = await place.openIds();
    await owner.cancelUpgrade();
    if (ids.length > 0) await owner.deny(ids);
    await place.schedule();
  };
  const roundAfter = async (seconds) => {
    await place.skipTime(seconds);
    return round();
  };
  const slash = (n, amount) => owner.slash({ miner: miner.address, executorUuid: uuid(n), amount });
  /** What the upgrade could take, after a round in the last minutes before it. */
  const leftAtUpgrade = async () => {
    const { scheduledUpgrade } = await owner.upgradeState();
    await roundAfter(scheduledUpgrade.readyAt - 600 - (await place.chain.now()));
    return (await owner.status()).totalCollateral;
  };
  await place.schedule();
  return { ...place, alerted, round, roundAfter, reschedule, slash, leftAtUpgrade };
}

describe("a miner's keeper, against an owner who cancels, denies and schedules anew", () => {
  it("asks at once the first time and late after that, so 50 positions and 0.2 TAO outlast twelve cycles", async () => {
    const attack = await startAttack(times(50, "1"));
    expect((await attack.round()).actions[0].reclaimRequestIds).toHaveLength(50);
    for (const _ of times(12)) {
      await attack.reschedule();
      await attack.round();
    }
    expect([attack.alerted.has("ExitObstructed"), await attack.openIds()]).toEqual([true, []]);

    const asked = [];
    for (const _ of times(7)) asked.push((await attack.roundAfter(2.75 * HOUR)).actions.length);
    expect(asked).toEqual([0, 0, 0, 0, 0, 0, 1]);
    expect(await attack.leftAtUpgrade()).toBe(0n);
  });

  it("saves the largest position from an owner who waits for each request, 30 times", async () => {
    const attack = await startAttack([...times(25, "0.1"), "47", ...times(24, "0.1")]);
    await attack.round();
    for (const _ of times(30)) {
      await attack.reschedule();
      await attack.roundAfter(19 * HOUR);
    }

    expect(attack.alerted).toContain("ExitUnfunded");
    expect(await attack.leftAtUpgrade()).toBeLessThanOrEqual(parseTao("4.9"));
  });

  it("asks sooner if its rounds are far apart, and still asks after an outage has made it late", async () => {
    const attack = await startAttack(["1", "2"], "0.05");
    await attack.round();
    await attack.reschedule();
    expect(done(await attack.round())).toEqual([]);
    expect(done(await attack.roundAfter(13 * HOUR))).toEqual([["reclaim", 3, 4]]);

    await attack.reschedule();
    expect(done(await attack.roundAfter(30 * HOUR))).toEqual([["reclaim", 5, 6]]);
  });

  it("knows a new schedule by the denial, if it has the same times as the last", async () => {
    const attack = await startAttack(["1", "2"], "0.05");
    await attack.round();
    await attack.reschedule();
    const { statePath } = await attack.keeperOf(miner, minerRole({ exitOnUpgrade: true }));
    const state = JSON.parse(readFileSync(statePath, "utf8"));
    state.exit.readyAt = (await attack.clientOf().upgradeState()).scheduledUpgrade.readyAt;
    writeFileSync(statePath, JSON.stringify(state));

    expect([done(await attack.round()), attack.alerted.has("ExitObstructed")]).toEqual([[], true]);
  });

  it("with little gas asks for the largest, keeps enough to finalize, and pays for the rest from a payout", async () => {
    const attack = await startAttack([...times(20, "1"), "5"], "0.004");
    await attack.round();
    await attack.round();
    const asked = await attack.clientOf(miner).reclaims();
    expect([asked[0].amount, attack.alerted.has("ExitUnfunded")]).toEqual([parseTao("5"), true]);

    expect(await attack.leftAtUpgrade()).toBe(parseTao(String(21 - asked.length)));
  });

  it("asks for small positions too in a first schedule, and for what it could not afford once it is funded", async () => {
    const attack = await startAttack(["47", ...times(30, "0.1")], "0.01");
    await attack.round();
    expect((await attack.openIds()).length).toBeGreaterThan(10);

    await attack.setBalance(miner, "0.2");
    await attack.round();
    await attack.setBalance(miner, "0.002");
    expect(await attack.leftAtUpgrade()).toBe(0n);
  });

  it("asks and finalizes in smaller batches through a node that simulates little", async () => {
    const attack = await startAttack(times(60, "1"));
    const client = attack.clientOf(miner, (await connectCapped(attack.rpcUrl, 1_000_000)).chain);
    await attack.round({ client });
    await attack.skipTime(WINDOW + 1);
    await attack.round({ client });

    expect(await client.positions()).toEqual([]);
  });

  it("spends nothing on what slashes have cut to dust, and nothing for a slash of one rao", async () => {
    const attack = await startAttack(["1", "1", "1"]);
    await attack.slash(0, parseTao("0.999999999"));
    expect(done(await attack.round())).toEqual([["reclaim", 1, 2]]);

    await attack.slash(1, parseTao("0.9999"));
    await attack.slash(2, parseTao("0.000000001"));
    expect(done(await attack.round())).toEqual([]);
    expect(done(await attack.roundAfter(WINDOW + 1))).toEqual([["finalize", 2]]);
  });

  it("gets the rest out though a slash makes each of its first eight batches revert at the end", async () => {
    const attack = await startAttack(times(50, "1"), "0.1");
    let slashes = 0;
    const proxy = await startProxy(attack.rpcUrl, async ({ calls, forward }) => {
      if (calls[0].method === "eth_sendRawTransaction" && slashes < 8) {
        const executors = calls[0].params[0].match(/(?<=00000000000040008000)[0-9a-f]{12}/g);
        await attack.slash(Number.parseInt(executors.at(-1), 16), parseTao("1"));
        slashes++;
      }
      return forward();
    });
    const client = attack.clientOf(miner, await connect({ rpcUrl: proxy.rpcUrl }));
    const keeper = await attack.keeperOf(miner, minerRole({ exitOnUpgrade: true }), { client });
    await keeper.once();
    await keeper.once();

    expect([slashes, await attack.leftAtUpgrade()]).toEqual([8, 0n]);
  });
});
