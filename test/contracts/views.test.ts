import { beforeEach, describe, expect, it } from "vitest";
import { expectEvents, miner, otherMiner, owner, snapshot, stranger, TAO, trustee } from "./support/chain.ts";
import { A, ALL, B, deploy, MIN, NIL, readPages, Scope, START, uuid } from "./support/collateral.ts";

const c = await deploy();
const perMiner = await deploy({ scope: Scope.Miner });
const unused = await deploy();

// [miner, executor, emptied afterwards], in order of first deposit. The nil UUID is a miner's oldest, middle and newest.
const deposits = [
  [miner, A],
  [otherMiner, NIL],
  [miner, NIL],
  [stranger, A, true],
  [miner, uuid(3), true],
  [otherMiner, A],
  [owner, B],
  [miner, B],
  [owner, NIL],
];
const amountOf = (i) => BigInt(i + 1) * TAO;
const live = deposits.flatMap(([from, on, emptied], i) =>
  emptied ? [] : [[from.address, on, amountOf(i) + MIN, MIN]],
);
const newestFirst = (account) => live.filter(([address]) => address === account.address).toReversed();

beforeEach(
  await snapshot(async () => {
    for (const [i, [from, on]] of deposits.entries()) await c.deposit(amountOf(i), { from, on });
    for (const [from, on, emptied] of deposits) {
      await c.deposit(MIN, { from, on });
      await (emptied ? c.slashUpTo(ALL, { of: from, on }) : c.reclaim(MIN, { from, on }));
    }
    for (const from of [miner, stranger, otherMiner, miner]) await perMiner.deposit(TAO, { from });
    await perMiner.slash(TAO, { of: stranger });
  }),
);

const sizes = (most) => Array.from({ length: most }, (_, i) => i + 1);

describe("positions", () => {
  it.each(sizes(10))("lists each live position once in pages of %i", async (limit) => {
    const pages = await readPages((from) => c.contract.positions(from, limit));

    expect(pages.flat()).toEqual([miner, otherMiner, owner].flatMap(newestFirst));
    expect(pages).toHaveLength(Math.ceil(deposits.length / limit));
  });

  it.each(sizes(4))("lists Miner scope in pages of %i", async (limit) => {
    const pages = await readPages((from) => perMiner.contract.positions(from, limit));

    expect(pages.flat()).toEqual([
      [miner.address, NIL, 2n * TAO, 0n],
      [otherMiner.address, NIL, TAO, 0n],
    ]);
    expect(pages).toHaveLength(Math.ceil(3 / limit));
  });

  it("stays in place with a limit of zero", async () => {
    expect((await c.contract.positions(START, 0)).toArray(true)).toEqual([[], [0n, false, NIL], true]);
  });

  it("ends at once when there are none, or the cursor is past the end", async () => {
    expect((await unused.contract.positions(START, 5)).toArray(true)).toEqual([[], [0n, false, NIL], false]);
    expect((await c.contract.positions([99, false, NIL], 5)).toArray(true)).toEqual([[], [99n, false, NIL], false]);
  });
});

describe("positionsOf", () => {
  it.each(sizes(5))("lists each miner's live positions in pages of %i", async (limit) => {
    for (const account of [miner, otherMiner, owner, stranger, trustee]) {
      const pages = await readPages((from) => c.contract.positionsOf(account, from, limit));

      expect(pages.flat()).toEqual(newestFirst(account));
    }
  });

  it("lists the one position in Miner scope", async () => {
    const pages = await readPages((from) => perMiner.contract.positionsOf(miner, from, 1));

    expect(pages).toEqual([[[miner.address, NIL, 2n * TAO, 0n]]]);
  });
});

describe("getEligibleExecutors", () => {
  const executorsOf = async (account, { contract } = c) => [...(await contract.getEligibleExecutors(account))];

  it("lists those that hold collateral, oldest first, wherever the nil UUID stands", async () => {
    expect(await executorsOf(miner)).toEqual([A, NIL, B]);
    expect(await executorsOf(otherMiner)).toEqual([NIL, A]);
    expect(await executorsOf(owner)).toEqual([B, NIL]);
  });

  it("lists a refilled executor once, in its old place", async () => {
    await c.deposit(TAO, { on: uuid(3) });

    expect(await executorsOf(miner)).toEqual([A, NIL, uuid(3), B]);
  });

  it("is empty for an emptied miner, an unknown one, and in Miner scope", async () => {
    expect([await executorsOf(stranger), await executorsOf(trustee), await executorsOf(miner, perMiner)]).toEqual([
      [],
      [],
      [],
    ]);
  });
});

describe("openReclaims", () => {
  const ids = async (firstId, limit) => (await c.contract.openReclaims(firstId, limit)).map(({ id }) => Number(id));

  it("gives each request's miner, executor, amounts and deadline", async () => {
    const expected = live.map(([address, on], i) => [BigInt(i + 1), address, on, MIN, MIN, expect.any(BigInt)]);
    const open = await c.contract.openReclaims(1, 100);

    expect(open.toArray(true)).toEqual(expected);
    expect(open[0].denyTimeout).toBe(await c.deadline(1));
  });

  it.each(sizes(8))("lists each open request once in pages of %i", async (limit) => {
    for (const id of [1, 4, 5]) await c.deny(id);

    const found = [];
    for (let firstId = 1; firstId <= live.length; firstId += limit) found.push(...(await ids(firstId, limit)));
    expect(found).toEqual([2, 3, 6, 7]);
  });

  it("takes any range", async () => {
    expect([await ids(0, 2), await ids(6, ALL), await ids(ALL, ALL), await ids(1, 0)]).toEqual([[1], [6, 7], [], []]);
  });
});

describe("the nil UUID", () => {
  it("is an executor like any other", async () => {
    await c.slash(TAO, { on: NIL });
    await c.mature();

    await expectEvents(
      c.finalize(3),
      ["Reclaimed", 3n, miner.address, MIN],
      ["PositionChanged", miner.address, NIL, 2n * TAO, 0n, 3n],
    );
    expect(await c.held()).toEqual([TAO + MIN, MIN]);
  });
});

it("names the parts of a page as its interface does", async () => {
  const { contract } = await deploy();

  for (const result of [await contract.positions(START, 1), await contract.positionsOf(miner, START, 1)]) {
    expect(Object.keys(result.toObject())).toEqual(["page", "next", "more"]);
  }
});
