import { parseGwei, toHex } from "viem";
import { describe, expect, it } from "vitest";
import { connect, parseTao } from "../../src/index.ts";
import { validatorRole } from "../../src/keeper/validator.ts";
import { startFaultyNode } from "../chain/support.ts";
import { connectCapped } from "../support/capped-node.ts";
import { miner, uuid, validator } from "../support/chain.ts";
import { delegate, done, startKeeperPlace, types } from "./support.ts";

const DAY = 86_400;
const WINDOW = 5 * DAY;
const times = (count, tao) => Array(count).fill(tao);

/** A busy executor with 50 TAO. Each round is a new keeper, as under cron or after a restart. */
async function startAttack(gasTao = "0.2", parameters = {}) {
  const place = await startKeeperPlace({ decisionTimeout: WINDOW, ...parameters });
  const attacker = place.clientOf(miner);
  await attacker.deposit({ executorUuid: uuid(1), amount: parseTao("50") });
  await place.setBalance(delegate, gasTao);
  const role = validatorRole({ busy: place.busy, maxAgeSeconds: 600, ifUnknown: "deny", marginSeconds: 3600 });
  const alerted = [];
  const round = async (options = {}) => {
    place.setBusy(1);
    const report = await (await place.keeperOf(delegate, role, options)).once();
    alerted.push(...types(report));
    return report;
  };
  const file = async (amounts) => {
    const { results } = await attacker.reclaim(
      amounts.map((tao) => ({ executorUuid: uuid(1), amount: parseTao(tao) })),
    );
    return results.map(({ reclaimRequestId }) => reclaimRequestId);
  };
  const open = () => attacker.reclaims();
  /** Files as many requests of this size as it has free, within `budget`. */
  const refile = async (tao, budget) => {
    const { pending } = await attacker.position(miner.address, uuid(1));
    const count = Number((parseTao(budget) - pending) / parseTao(tao));
    if (count > 0) await file(times(count, tao));
  };
  /** Lets the window run out, with a round shortly before its end, and takes what is then due. */
  const waitOut = async () => {
    await place.skipTime(WINDOW - 1800);
    await round();
    await place.skipTime(1801);
    const { results } = await attacker.finalizeAll();
    return results.reduce((total, { amount }) => total + amount, 0n);
  };
  return { ...place, attacker, alerted, round, file, refile, open, waitOut };
}

describe("a validator's keeper with 0.2 TAO, against a busy miner", () => {
  it.each(["last", "first"])("denies 47 TAO filed %s, six times among 300 minimum requests", async (place) => {
    const attack = await startAttack();
    for (const _ of times(6)) {
      const [first] = place === "first" ? await attack.file(["47"]) : [];
      await attack.refile("0.01", place === "first" ? "50" : "3");
      const large = first ?? (await attack.file(["47"]))[0];
      const report = await attack.round();
      expect(report.errors).toEqual([]);
      expect(report.actions[0].reclaimRequestIds[0]).toBe(large);
    }

    expect(attack.alerted).toEqual(["RequestFlood", "DenialsWithheld"]);
    expect(await attack.waitOut()).toBeLessThan(parseTao("1"));
  });

  it("keeps gas for a large request that is filed only after the flood, though the base fee rises tenfold", async () => {
    const attack = await startAttack("0.1");
    for (const _ of times(3)) {
      await attack.file(times(200, "0.01"));
      await attack.round();
      await attack.waitOut();
    }
    const [large] = await attack.file(["40"]);
    const dearer = await startFaultyNode(attack.rpcUrl, { eth_gasPrice: () => ({ result: toHex(parseGwei("100")) }) });
    const client = attack.clientOf(delegate, await connect({ rpcUrl: dearer.rpcUrl }));

    expect(done(await attack.round({ client }))).toEqual([["deny", large]]);
  });

  it("makes medium requests that are filed again and again wait, and denies them near their deadline", async () => {
    const attack = await startAttack();
    for (const _ of times(25)) {
      await attack.refile("1", "50");
      await attack.round();
    }
    for (const _ of times(3)) {
      await attack.refile("1", "50");
      expect(await attack.waitOut()).toBe(0n);
    }
    expect(attack.alerted).toContain("RequestFlood");
  });

  it("makes even the largest request wait before repeats of it have emptied the key", async () => {
    const attack = await startAttack("0.01");
    for (const _ of times(20)) {
      await attack.refile("50", "50");
      await attack.round();
    }

    expect(attack.alerted).toEqual(["RequestFlood", "DenialsWithheld"]);
    expect(await attack.waitOut()).toBe(0n);
  });

  it("spends nothing on a request that would pay less than its denial costs", async () => {
    const attack = await startAttack("0.2", { minCollateralIncrease: parseTao("0.000000001") });
    const [, , worthIt] = await attack.file(["0.000000001", "0.0001", "0.01"]);
    expect(done(await attack.round())).toEqual([["deny", worthIt]]);

    await attack.file(["49"]);
    await attack
      .clientOf(validator)
      .slash({ miner: miner.address, executorUuid: uuid(1), amount: parseTao("49.9999") });
    expect(await attack.round()).toMatchObject({ actions: [], errors: [] });
  });

  it("denies everything at once if it has the gas, even through a node that simulates little", async () => {
    const attack = await startAttack("10");
    await attack.file(times(150, "0.01"));
    const { chain } = await connectCapped(attack.rpcUrl, 1_000_000);

    expect((await attack.round({ client: attack.clientOf(delegate, chain) })).errors).toEqual([]);
    expect([await attack.open(), attack.alerted]).toEqual([[], ["RequestFlood"]]);
  });
});
