import { test, vi } from "vitest";
import { follow } from "./follow.ts";

vi.setConfig({ testTimeout: 600_000 });

/** Each command of the page, in order: how it starts, and what it must print. A new command needs a new line. */
function check({ expect }, runs, expected: [start: string, output: RegExp][]) {
  expect(runs).toEqual(
    expected.map(([start, output]) => ({
      args: expect.stringMatching(new RegExp(`^${start}`)),
      output: expect.stringMatching(output),
    })),
  );
}

const DEVNET: [string, RegExp] = ["devnet", /Chain id +42/];

test.concurrent("the miner's guide", async (context) => {
  check(context, await follow("docs/miner.md", context), [
    DEVNET,
    ["deploy collateral", /^Deployed Collateral at 0x/],
    ["balance", /Balance +10000 TAO/],
    ["verify", /\nVerified\.\n$/],
    ["deposit --executor-uuid", /^Deposited 1\.5 TAO/],
    ["deposit --file", /^Deposited 2\.75 TAO/],
    ["status", /3 positions, 4\.25 TAO/],
    ["reclaim", /1 +72a1d228\S+ +0\.5 /],
    ["reclaims", /1 open request/],
    ["finalize", /^Paid 0\.5 TAO for 1 request/],
    ["reclaim", /2 +72a1d228\S+ +1 /],
    ["cancel", /^Cancelled 1 request/],
    ["status .* --json", /"scheduledUpgrade":null/],
    ["reclaim --all", /surety finalize --all --wait/],
    ["finalize --all", /^Paid 3\.75 TAO for 3 requests/],
  ]);
});

test.concurrent("the validator's guide", async (context) => {
  check(context, await follow("docs/validator.md", context), [
    DEVNET,
    ["deploy collateral", /^Deployed Collateral at 0x/],
    ["deposit", /^Deposited 5 TAO/],
    ["deposit", /^Deposited 10 TAO/],
    ["reclaim --all", /2 +72a1d228\S+ +10 /],
    ["status", /Decision timeout +3d\nMinimum +0\.1 TAO.*2 positions, 15 TAO/s],
    ["reclaims --json", /"reclaimRequestId":1.*"reclaimRequestId":2/],
    ["deny", /^Denied 1 request/],
    ["evidence check", /\nmatches +Denied +2 /],
    ["delegate set", /delegate is now 0x3C44/],
    ["delegate clear", /no delegate/],
    ["slash --miner-address", /^Burned 1\.5 TAO/],
    ["slash --file", /^Burned 0\.75 TAO/],
  ]);
});

test.concurrent("the subnet owner's guide", async (context) => {
  const runs = await follow("docs/subnet-owner.md", context);
  check(context, runs, [
    DEVNET,
    ["setup validator", /announces 0x\w+ on subnet 1/],
    ["setup miner", /has 5 TAO in 0x/],
    ["discover", /1 contract announced, 1 passing every check/],
    ["deploy map", /^Deployed Map/],
    ["map set", /COLLATERAL_POLICY/],
    ["map get", /^\{"minPerClassTao"/],
    ["deploy checkpoint", /^Deployed Checkpoint/],
    ["checkpoint put", /^Stored checkpoint 0x/],
    ["index --once", /collateral .* missing blocks/],
    ["rank", /72a1d228\S+ +3 +5GKY\w+ +5 +4 +1\.0+\n/],
    ["serve", /http:/],
  ]);

  const [url] = runs.at(-1).output.match(/http:\/\/[\d.:]+\d/);
  const ranking = async () => (await fetch(`${url}/v1/ranking`)).text();
  await context.expect.poll(ranking, { timeout: 120_000, interval: 500 }).toMatch(/"uids":\[3\]/);
});

test.concurrent("from a wallet to a deposit", async (context) => {
  check(context, await follow("docs/setup.md", context, { SURETY_PASSWORD: "in place of typing one" }), [
    DEVNET,
    ["setup validator", /announces 0x\w+ on subnet 1/],
    ["setup miner", /has 1\.5 TAO in (0x\w+).*surety status .*--contract-address \1/s],
    ["status --hotkeys", /3 +5GKY\w+ +0x\w+ +72a1d228\S+ +1\.5 /],
    ["doctor", /^(passed .*\n){7}$/],
  ]);
});

test.concurrent("the README's quick start", async (context) => {
  check(context, await follow("README.md", context), [
    DEVNET,
    ["deploy collateral", /^Deployed Collateral at 0x/],
    ["deposit", /^Deposited 1\.5 TAO/],
    ["status", /1 position, 1\.5 TAO/],
  ]);
});
