import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { miner, RAO, snapshot } from "./support/chain.ts";
import { A, deploy, inEachScope, NIL } from "./support/collateral.ts";
import { deployHostileMiner } from "./support/hostile-miner.ts";
import { MIN_RAO, Simulation } from "./support/simulation.ts";
import { createImplementation } from "./support/upgrades.ts";

// For a longer search: INVARIANT_RUNS=500 INVARIANT_SEED=7 npx vitest run test/contracts/invariants.test.ts --testTimeout 0
const numRuns = Number(process.env.INVARIANT_RUNS ?? 12);
const seed = Number(process.env.INVARIANT_SEED ?? 1);
const STEPS = 120;

const weights = {
  deposit: 5,
  reclaim: 7,
  slash: 5,
  wait: 4,
  finalize: 3,
  finalizeBatch: 2,
  cancel: 1,
  deny: 3,
  misbehave: 2,
  changeRoles: 1,
  upgrade: 2,
};
const action = fc.oneof(...Object.entries(weights).map(([name, weight]) => ({ arbitrary: fc.constant(name), weight })));
const choices = fc.array(fc.nat(9999), { minLength: 4, maxLength: 4 });
const story = fc.noShrink(fc.noBias(fc.array(fc.tuple(action, choices), { minLength: STEPS, maxLength: STEPS })));

const statesToReach = [
  "batch that pays some and is refused by others",
  "cut request denied or cancelled",
  "denial by the delegate",
  "denial suspended",
  "deposit beside a cut request",
  "new trustee with open requests",
  "partial payout",
  "payment refused",
  "payout at the first second",
  "re-entry",
  "request for a remainder under the minimum",
  "short payout beside money not yet due",
  "slash of cut and whole requests together",
  "upgrade with open requests",
];

const contracts = await inEachScope((scope) => deploy({ scope, min: MIN_RAO * RAO }));
const v2 = await createImplementation(contracts[0].factory, "CollateralV2");
const hostile = await deployHostileMiner();
const reset = await snapshot();

describe.each(contracts)("random stories in $name scope", (c) => {
  it("keep the books, pay nothing early, and let every position leave in full", async () => {
    const reached = new Map();
    const executors = c.name === "Executor" ? [A, NIL] : [NIL];
    const cast = { c, hostile, miners: [miner, hostile], executors, implementations: [v2, c.implementation], reached };

    const property = fc.asyncProperty(story, async (steps) => {
      await reset();
      const simulation = new Simulation(cast);
      await simulation.start();
      for (const [i, [name, picks]] of steps.entries()) {
        await simulation[name](picks);
        await simulation.checkBooks(2 + (picks[0] % 4));
        if (i % 10 === 9) await simulation.checkMappings();
      }
      await simulation.exitAll();
      await simulation.checkBooks(1);
    });
    await fc.assert(property, { numRuns, seed });

    expect([...reached.keys()].sort()).toEqual(statesToReach);
  });
});
