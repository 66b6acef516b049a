import { join } from "node:path";
import { expect, test } from "vitest";
import bridge from "../fixtures/bridge.json" with { type: "json" };
import { scratchFolder, startCollateral, validator } from "../support/chain.ts";
import { startCommand, surety } from "../support/command.ts";
import { startProxy } from "../support/proxy.ts";

test("link decode checks a proof with no node", async () => {
  const { hotkey, commitmentHex, h160 } = bridge.vectors[2];
  const decode = (hex) => surety({ folder: scratchFolder() }, ["link", "decode", hotkey, hex, "--json"]);
  expect(await decode(commitmentHex.slice(2))).toMatchObject({ code: 0, json: { h160 } });
  for (const hex of [commitmentHex.slice(0, -1), ""]) {
    expect(await decode(hex)).toMatchObject({ code: 1, json: { error: { code: "InvalidProof" } } });
  }
});

test("a validator links, is killed and resumes, publishes, and is discovered", async () => {
  const walletsDirectory = join(scratchFolder(), "wallets");
  const place = await startCollateral({ netuid: 1 }, { walletsDirectory });
  const options = { key: validator, env: { BT_WALLET_PATH: walletsDirectory } };
  const run = (line) => surety(place, line.split(" "), options);
  const link = "link --netuid 1 -w validator --method native --yes --json";

  expect((await run("link --netuid 1 -w validator --dry-run")).stdout).toMatch(
    /field 0: the new proof\nPython readers/,
  );

  const proxy = await startProxy(place.rpcUrl, async ({ calls, forward }) => {
    const answer = await forward();
    if (calls[0].method === "author_submitExtrinsic") killed.child.kill("SIGKILL");
    return answer;
  });
  const killed = startCommand({ ...place, rpcUrl: proxy.rpcUrl }, link.split(" "), options);
  expect(await killed.ended).toMatchObject({
    code: null,
    stderr: expect.stringMatching(/cannot be changed for a day/),
  });
  expect((await run(link)).json).toMatchObject({ uid: 1, h160: validator.address, resumed: true, alreadyDone: false });

  const published = await run("publish -w validator --yes --json");
  expect(published.json).toMatchObject({ contract: place.address, netuid: 1, feeTao: "0", warnings: [] });

  expect(await run("discover --netuid 1")).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(`20000  ${place.address}  passed\n`),
    stderr: "",
  });
  expect((await run("link list --netuid 1")).stdout).toMatch(/native\nSubnet 1 at block \d+: 1 of 6 hotkeys linked/);
  expect((await run(`link show ${validator.address} --netuid 1 --json`)).json.links).toMatchObject([{ uid: 1 }]);
});
