import fc from "fast-check";
import { expect, test } from "vitest";
import { rank } from "../../src/rank/rank.ts";
import { randomOf } from "../indexer/simulation/random.ts";
import { holds } from "../input/support.ts";
import { address, DAY, hotkey, link, NOW, position, snapshotOf, tao, uuid } from "./support.ts";

const upTo = (count) => Array.from({ length: count }, (_, n) => n);
const sum = (values, zero = 0n) => values.reduce((total, value) => total + value, zero);

/** Few addresses and UUIDs, so that they are often shared. */
const worlds = fc.nat().map((seed) => {
  const random = randomOf(String(seed));
  const { between, chance, pick } = random;
  const sometimes = (value) => (chance(0.4) ? value : undefined);
  const keys = chance(0.3) ? [null] : upTo(6);
  const positions = upTo(4).flatMap((miner) =>
    keys.filter(() => chance(0.7)).map((key) => position(miner, key, between(2, 9), pick([0, 0, 1, 2]))),
  );
  const slashes = upTo(4).map(() => ({
    miner: address(between(0, 5)),
    amount: tao(between(0, 5)),
    blockTime: NOW - between(0, 90 * DAY),
  }));
  const snapshot = snapshotOf(positions, {
    scope: keys[0] === null ? "miner" : "executor",
    links: upTo(5).map((uid) => link(uid, pick([0, 1, 2, 3, 0, 1, "unlinked", "conflict"]))),
    history: { slashes, gaps: [] },
  });
  const executors = upTo(7).map((n) => ({
    executorUuid: uuid(n),
    miner: chance(0.8) ? hotkey(between(0, 5)) : address(between(0, 3)).toLowerCase(),
    class: pick(["a", "b", "b", "c"]),
    count: between(1, 3),
  }));
  const policy = {
    minPerMiner: sometimes(tao(4)),
    capPerMiner: sometimes(tao(8)),
    penalisedHotkeys: sometimes([hotkey(4)]),
    countPending: chance(0.3),
    ...(chance(0.7) && {
      executors,
      minPerExecutor: sometimes(tao(3)),
      minPerClass: sometimes({ a: tao(1), b: tao(2) }),
      capPerExecutor: sometimes(tao(5)),
    }),
  };
  return { snapshot, policy, random };
});

const always = (check) => holds(fc.property(worlds, (world) => void check(world, rank(world.snapshot, world.policy))));

test("no address backs more than it holds, and everyone is accounted for once", () => {
  always(({ snapshot, policy }, { miners, executors, excludedMiners, excludedExecutors }) => {
    for (const owner of upTo(4).map(address)) {
      const of = (rows) => rows.filter(({ miner }) => miner === owner);
      const held = sum(of(snapshot.positions).map((row) => row.collateral - (policy.countPending ? 0n : row.pending)));
      const backed = sum(of(miners).map((row) => row.collateral));
      expect(backed).toBeLessThanOrEqual(held);
      expect(sum(of(miners).map((row) => row.counted))).toBeLessThanOrEqual(backed);
      expect(sum(of(executors).map((row) => row.collateral))).toBeLessThanOrEqual(backed);
    }
    expect([...miners, ...excludedMiners].flatMap(({ uid }) => uid ?? []).sort()).toEqual(upTo(5));
    const judged = [...executors, ...excludedExecutors].filter(({ reason }) => reason !== "NotListed");
    if (policy.executors) expect(new Set(judged.map((row) => row.executorUuid)).size).toBe(7);
  });
});

test("weights add up to 1, heaviest first", () => {
  let ranked = 0;
  always((_, { uids, weights, executors }) => {
    expect(uids).toHaveLength(weights.length);
    expect(weights).toEqual(weights.filter((weight) => weight > 0).sort((a, b) => b - a));
    expect(sum(weights, 0)).toBeCloseTo(uids.length > 0 ? 1 : 0, 12);
    if (executors.length > 0)
      expect(
        sum(
          executors.map(({ weight }) => weight),
          0,
        ),
      ).toBeCloseTo(1, 12);
    if (uids.length > 1) ranked++;
  });
  expect(ranked).toBeGreaterThan(100);
});

test("the order of the input does not matter", () => {
  always(({ snapshot, policy, random: { shuffle } }, ranking) => {
    const shuffled = {
      ...snapshot,
      positions: shuffle(snapshot.positions),
      links: shuffle(snapshot.links),
      history: { slashes: shuffle(snapshot.history.slashes), gaps: [] },
    };
    expect(rank(shuffled, { ...policy, executors: policy.executors && shuffle(policy.executors) })).toEqual(ranking);
  });
});

test("a deposit never lowers an address's weight, and a slash never raises it", () => {
  always(({ snapshot, policy, random }, ranking) => {
    const chosen = random.pick(snapshot.positions);
    if (chosen === undefined) return;
    const weightOf = ({ miners }) =>
      sum(
        miners.map((row) => (row.miner === chosen.miner ? row.weight : 0)),
        0,
      );
    const positions = snapshot.positions.map((row) =>
      row === chosen ? { ...row, collateral: row.collateral + tao(2) } : row,
    );
    const slashes = [...snapshot.history.slashes, { miner: chosen.miner, amount: tao(1), blockTime: NOW }];

    expect(weightOf(rank({ ...snapshot, positions }, policy))).toBeGreaterThan(weightOf(ranking) - 1e-12);
    expect(weightOf(rank({ ...snapshot, history: { slashes, gaps: [] } }, policy))).toBeLessThan(
      weightOf(ranking) + 1e-12,
    );
  });
});
