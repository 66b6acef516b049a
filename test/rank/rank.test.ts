import { expect, test } from "vitest";
import { rank } from "../../src/rank/rank.ts";
import { address, DAY, hotkey, link, listed, NOW, position, snapshotOf, tao, uuid } from "./support.ts";

const reasons = (rows) => rows.map(({ uid, reason }) => [uid, reason]);

test("weights follow free collateral, and UID 0 has one", () => {
  const snapshot = snapshotOf([position(0, 1, 5, 4), position(1, 2, 3)]);
  expect(rank(snapshot)).toMatchObject({ uids: [1, 0], weights: [0.75, 0.25], history: "complete" });
  expect(rank(snapshot, { countPending: true })).toMatchObject({ uids: [0, 1], weights: [0.625, 0.375] });
  expect(rank(snapshot, { capPerExecutor: tao(1) })).toMatchObject({ uids: [0, 1], weights: [0.5, 0.5] });
  expect(rank(snapshot, { minPerMiner: tao(4) })).toMatchObject({ uids: [], weights: [], executors: [] });
});

test("a minimum is exact to the rao, however large", () => {
  const snapshot = snapshotOf([position(0, 1, "20000000"), position(1, 2, "19999999.999999999")]);
  for (const rule of ["minPerMiner", "minPerExecutor"]) expect(rank(snapshot, { [rule]: tao(2e7) }).uids).toEqual([0]);
});

test("every excluded miner has its reason", () => {
  const links = [link(0, "unlinked"), link(1, "conflict"), link(2), link(3), link(4), link(5), link(6, 5), link(7)];
  const positions = [position(3, 3, 2, 2), position(4, 4, 1), position(5, 5, 9), position(7, 7, 9), position(8, 8, 9)];
  const policy = {
    minPerMiner: tao(2),
    penalisedHotkeys: [hotkey(6)],
    executors: [listed(3, 3), listed(4, 4), listed(5, 5), listed(9, 9)],
  };
  expect(reasons(rank(snapshotOf(positions, { links }), policy).excludedMiners)).toEqual([
    [0, "NotLinked"],
    [1, "LinkConflict"],
    [2, "NoDeposit"],
    [3, "ReclaimPending"],
    [4, "BelowMinerMinimum"],
    [5, "Penalised"],
    [6, "Penalised"],
    [7, "NoEligibleExecutor"],
    [null, "NoHotkey"],
    [null, "NotRegistered"],
  ]);
});

test("a policy of classes says why the list does not fit it", () => {
  const ranked = (...executors) => rank(snapshotOf([position(0, 1, 4)]), { minPerClass: { H100: tao(1) }, executors });
  expect(() => ranked(listed(1, 0), listed(2, 0))).toThrow("no listed executor has a class");
  expect(ranked(listed(1, 0, { class: "NVIDIA H100", count: 8 }), listed(2, 0)).warnings).toEqual([
    'The policy has no minimum for the class of 2 of the 2 listed executors, which excludes them: "NVIDIA H100", a blank.',
    "There is no count for 1 of the 2 listed executors, so 1 is taken.",
  ]);
  expect(ranked(listed(1, 0, { class: "h100" })).warnings).toEqual([]);
});

test("an executor needs its class's minimum times its count", () => {
  const h100 = { class: "h100\u00a0sxm", count: 8 };
  const ranking = rank(snapshotOf([1, 2, 3, 4, 6].map((n) => position(0, n, n === 2 ? 3.9 : 4))), {
    minPerClass: { "H100 SXM": tao(0.5) },
    executors: [
      listed(1, 0, h100),
      listed(2, 0, h100),
      listed(3, 0, { class: "constructor" }),
      listed(4, 0),
      listed(5, 0, h100),
    ],
  });
  expect(ranking.executors).toMatchObject([{ executorUuid: uuid(1), required: tao(4), weight: 1 }]);
  expect(ranking.miners).toMatchObject([{ collateral: tao(4) }]);
  expect(ranking.excludedExecutors.map(({ reason, message }) => `${reason}: ${message}`)).toEqual([
    "BelowExecutorMinimum: The executor has 3.9 TAO that counts, and needs 4 TAO.",
    'UnknownClass: The policy has no minimum for the class "constructor".',
    "UnknownClass: The executor has no class.",
    "NoDeposit: Its miner has no collateral on the executor.",
    "NotListed: The executor is not listed for this miner.",
  ]);
});

test("a stranger's deposit on a UUID neither helps its owner nor locks it out", () => {
  const policy = { minPerExecutor: tao(2), executors: [listed(1, 0)] };
  const withOwn = (amount) => rank(snapshotOf([position(1, 1, 100), position(0, 1, amount)]), policy);
  expect(withOwn(1).uids).toEqual([]);
  expect(withOwn(2).executors).toMatchObject([{ uid: 0, collateral: tao(2), weight: 1 }]);
  expect(reasons(withOwn(2).excludedExecutors)).toEqual([[1, "NotListed"]]);
});

test("hotkeys that share an address never share its money", () => {
  const snapshot = snapshotOf([position(0, 1, 1), position(0, 2, 3)], { links: [link(0), link(1, 0)] });
  expect(rank(snapshot)).toMatchObject({ uids: [0], excludedMiners: [{ uid: 1, reason: "SharedAddress" }] });
  expect(rank(snapshot, { executors: [listed(1, 0), listed(2, 1)] })).toMatchObject({
    uids: [1, 0],
    weights: [0.75, 0.25],
  });
  expect(() => rank(snapshot, { executors: [listed(1, 0), listed(1, 1)] })).toThrow(/listed twice/);
});

test("in miner scope, executors draw on one position, the cheapest first", () => {
  const ranking = rank(snapshotOf([position(0, null, 5), position(1, null, 9)]), {
    minPerClass: { A: tao(1) },
    capPerExecutor: tao(2),
    executors: [4, 2, 1].map((count, n) => listed(n, 0, { class: "A", count })),
  });
  expect(ranking.miners).toMatchObject([{ uid: 0, collateral: tao(5), counted: tao(4) }]);
  expect(ranking.executors.map(({ collateral }) => collateral)).toEqual([tao(2), tao(1)]);
  expect(ranking.excludedExecutors).toMatchObject([{ executorUuid: uuid(0), reason: "BelowExecutorMinimum" }]);
  expect(reasons(ranking.excludedMiners)).toEqual([[1, "NoEligibleExecutor"]]);
});

test("a slash fades by its half-life, and one of nothing counts for nothing", () => {
  const factor = (amount, days, policy?) => {
    const slashes = [{ miner: address(0).toLowerCase(), amount: tao(amount), blockTime: NOW - days * DAY }];
    return rank(snapshotOf([position(0, 1, 4)], { history: { slashes, gaps: [] } }), policy).miners[0].slashFactor;
  };
  expect([factor(4, 0), factor(4, 30), factor(4, 60), factor(0, 0)]).toEqual([1 / 2, 2 / 3, 4 / 5, 1]);
  expect([factor(4, 1, { slashHalfLife: DAY }), factor(4, 0, { slashHalfLife: 0 })]).toEqual([2 / 3, 1]);
});

test("it says when history is missing or has gaps", () => {
  const gaps = [{ fromBlock: 1, toBlock: 5 }];
  const using = (history) => rank(snapshotOf([position(0, null, 1)], { history }));
  expect(using(null)).toMatchObject({ history: "missing", warnings: [expect.stringMatching(/no index/)] });
  expect(using({ slashes: [], gaps })).toMatchObject({ history: "partial", gaps, warnings: [expect.any(String)] });
});

test("a rule that cannot be applied is refused", () => {
  const bare = snapshotOf([position(0, null, 1)], { links: null });
  expect(rank(bare)).toMatchObject({ uids: [], weights: [], miners: [{ uid: null, weight: 1 }] });
  expect(() => rank(bare, { minPerExecutor: 1n })).toThrow(/minPerExecutor needs a list/);
  expect(() => rank(bare, { penalisedHotkeys: [hotkey(0)] })).toThrow(/without hotkeys/);
  expect(() => rank(bare, { executors: [listed(1, 0)] })).toThrow(/without hotkeys/);
  expect(() => rank(bare, { capPerMiner: 0n })).toThrow(/bad minimum or cap/);
});
