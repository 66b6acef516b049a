import { expect, test } from "vitest";
import { parseTao } from "../../src/index.ts";
import { MD5_OF_ABC, startEvidenceServer } from "../ledger/collateral/evidence-server.ts";
import { miner, uuid } from "../support/chain.ts";
import { surety } from "../support/command.ts";
import { NO_MD5, run, save, withDeposits, withRequests } from "./support.ts";

const MD5_OF_A = "0x0cc175b9c0f1b6a831c399e269772661";

test("the MD5 comes from a file, a flag or a download, and nothing is downloaded unasked", async () => {
  const place = await withRequests(["1", "1", "1", "1"]);
  const { origin, requested } = await startEvidenceServer();
  save(place, "report", "abc");
  const sources = [
    ["--evidence-file=report", MD5_OF_ABC],
    [`--md5=${MD5_OF_A.slice(2).toUpperCase()}`, MD5_OF_A],
    ["--fetch", MD5_OF_ABC],
    ["--verbose", NO_MD5],
  ];
  for (const [index, [flag, md5]] of sources.entries()) {
    await run(place, `deny --reclaim-request-id ${index + 1} --url ${origin}/abc ${flag} -y`);
    const [, denial] = await place.clientOf().recordedEvidence({ reclaimRequestId: index + 1 });
    expect(denial).toMatchObject({ event: "Denied", url: `${origin}/abc`, md5 });
  }
  expect(requested).toEqual(["/abc"]);
});

test("a row's own evidence goes before the flags', and each URL is downloaded once", async () => {
  const place = await withDeposits(["9"], { scope: "miner" });
  const { origin, requested } = await startEvidenceServer();
  const evidence = [`${origin}/a,`, `${origin}/a,`, `${origin}/other,${MD5_OF_A}`, ","];
  save(place, "rows.csv", "miner,amount,url,md5", ...evidence.map((cells) => `${miner.address},1,${cells}`));

  expect((await run(place, `slash --file rows.csv --md5 ${MD5_OF_ABC} -y`)).stderr).toContain(
    "Line 2 has a URL of its own",
  );
  const { json } = await run(place, `slash --file rows.csv --url ${origin}/abc --fetch -y --json`);
  expect(json.slashes.map(({ md5 }) => md5)).toEqual([MD5_OF_A, MD5_OF_A, MD5_OF_A, MD5_OF_ABC]);
  expect(requested).toEqual(["/abc", "/a"]);
});

test("evidence check compares a file or the URL with a slash, a denial and a request", async () => {
  const place = await withRequests(["2"]);
  const { origin } = await startEvidenceServer();
  const evidence = { url: `${origin}/abc`, md5: MD5_OF_ABC };
  await place.clientOf().deny(1, evidence);
  const slash = { miner: miner.address, executorUuid: uuid(1), amount: parseTao("1"), ...evidence };
  const [{ hash }] = (await place.clientOf().slash([slash, { ...slash, md5: MD5_OF_A }])).transactions;
  save(place, "report", "abc");
  const check = (flags) => run(place, `evidence check ${flags}`);

  const batch = await check(`--transaction-hash ${hash} --evidence-file report --json`);
  expect(batch).toMatchObject({ code: 1, json: { checks: [{ matches: true }, { matches: false }] } });
  expect(
    (await check(`--transaction-hash ${hash} --log-index ${batch.json.checks[0].logIndex} --evidence-file report`))
      .code,
  ).toBe(0);
  expect(await check("--reclaim-request-id 1 --denial --fetch")).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/matches +Denied/),
  });
  expect(await check("--reclaim-request-id 1 --evidence-file report")).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("NONE RECORDED"),
  });
});

test("on a node that has pruned the logs, it cannot answer", async () => {
  const place = await withRequests(["1"], {}, { prune: 8 });
  await place.rpc("hardhat_mine", "0x20");
  const { code, json } = await run(place, "evidence check --reclaim-request-id 1 --fetch --json");
  expect([code, json.error.code]).toEqual([3, "HistoryPruned"]);
});

test("a hostile URL is kept whole, and is inert in a preview, a table and JSON", async () => {
  const place = await withDeposits(["1"]);
  const url = "\u001b]0;title\u0007\u009b2J\r\nError: forged\u202e$(id)";
  save(place, "report", "abc");
  const check = "evidence check --reclaim-request-id 1 --evidence-file report";
  const runs = [
    await surety(place, ["reclaim", "--all", "--url", url, "-y"], { key: miner }),
    await run(place, check),
    await run(place, `${check} --json`),
  ];

  expect(runs[2].json.checks[0].url).toBe(url);
  for (const { stdout, stderr } of runs) {
    expect(stdout + stderr).toContain("\\u001b]0;title");
    expect(stdout + stderr).not.toMatch(/[^\n -~]|^Error: forged/m);
  }
});
