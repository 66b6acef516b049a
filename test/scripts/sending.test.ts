import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { keccak256 } from "viem";
import { describe, expect, test } from "vitest";
import { formatTao, parseTao } from "../../src/index.ts";
import {
  afterForwarding,
  DROP,
  filesIn,
  first,
  HANG,
  nodeError,
  RECEIPT,
  SEND,
  startFaultyNode,
  textOf,
  unfinishedFiles,
} from "../chain/support.ts";
import { miner, startCollateral, uuid, validator } from "../support/chain.ts";
import { startCommand, surety } from "../support/command.ts";
import { startProxy } from "../support/proxy.ts";

const DEPOSIT = parseTao("100");
const SLASH = ["slash", "--miner-address", miner.address, "--executor-uuid", uuid(1), "--amount-tao", "1", "--yes"];
const KEYED_SLASH = [...SLASH, "--idempotency-key", "epoch-1", "--json"];
const key = validator;

async function setUp(rules = {}, devnetOptions = {}) {
  const started = await startCollateral({}, devnetOptions);
  await started.clientOf(miner).deposit({ executorUuid: uuid(1), amount: DEPOSIT });
  const node = await startFaultyNode(started.rpcUrl, rules);
  const place = { folder: started.folder, rpcUrl: node.rpcUrl };

  return {
    ...started,
    node,
    run: (args, options = {}) => surety(place, args, { key, ...options }),
    burned: async () => formatTao(DEPOSIT - (await started.clientOf().position(miner.address, uuid(1))).collateral),
    /** Runs a command, and signals it at the moment when `rule` answers for the method. */
    async interrupt(args, signal, method, rule) {
      const { child, ended } = startCommand(place, args, { key });
      node.rules[method] = async (context) => {
        const answer = await rule(context);
        if (answer !== undefined) child.kill(signal);
        return answer;
      };
      const result = await ended;
      node.rules[method] = undefined;
      return result;
    },
  };
}

test("a slash whose first two replies are lost is charged once, and exits 0", async () => {
  const { run, burned, node } = await setUp({
    [SEND]: first(1, afterForwarding(DROP)),
    [RECEIPT]: first(1, afterForwarding(DROP)),
  });

  const { code, stdout } = await run(SLASH);

  expect([code, await burned()]).toEqual([0, "1"]);
  expect(stdout).toContain(keccak256(node.sent()[0]));
});

test("exit 4 prints the hash, and the rerun ends that transaction", async () => {
  const { run, burned, node } = await setUp({ [SEND]: () => DROP });

  const unknown = await run([...SLASH, "--timeout", "1s"]);
  const hash = keccak256(node.sent()[0]);
  expect([unknown.code, await burned()]).toEqual([4, "0"]);
  expect(unknown.stderr).toContain(`Error: Transaction ${hash} was sent`);

  node.rules[SEND] = undefined;
  const { code, json } = await run([...SLASH, "--json"]);
  expect([code, await burned(), new Set(node.sent()).size]).toEqual([0, "1", 1]);
  expect(json).toMatchObject({ resumed: true, transactions: [{ hash }] });
});

test("--finalized returns only when the block is final", async () => {
  const { run, chain } = await setUp({}, { blockTimeMs: 100, finalityLag: 8 });

  const { json } = await run([...SLASH, "--finalized", "--json"]);

  expect((await chain.head("finalized")).number).toBeGreaterThanOrEqual(json.transactions[0].blockNumber);
});

describe("signals", () => {
  test.each(["SIGINT", "SIGTERM"])("%s in flight exits 4 with the hash, and the rerun resumes", async (signal) => {
    const { run, interrupt, burned, node } = await setUp();

    const { code, stdout } = await interrupt([...SLASH, "--json"], signal, SEND, afterForwarding(HANG));

    expect(code).toBe(4);
    expect(JSON.parse(stdout).error.transactionHash).toBe(keccak256(node.sent()[0]));
    expect([(await run(SLASH)).code, await burned()]).toEqual([0, "1"]);
  });

  test("Ctrl-C just before the signature sends nothing, and leaves nothing", async () => {
    const { interrupt, node, folder } = await setUp();
    node.rules.eth_getTransactionCount = () => new Promise((done) => setTimeout(done, 200));

    const { code, stderr } = await interrupt(SLASH, "SIGINT", "eth_estimateGas", ({ forward }) => forward());

    expect([code, node.sent()]).toEqual([1, []]);
    expect(stderr).toContain("Interrupted, with no transaction in flight.");
    expect(textOf(unfinishedFiles(folder))).not.toContain('"signed"');
  });
});

describe("--idempotency-key", () => {
  test.each([
    ["before the signature", "eth_getTransactionCount", () => HANG],
    ["after the signature, before any node has it", SEND, () => HANG],
    ["when the node has it, and has not replied", SEND, afterForwarding(HANG)],
  ])("after kill -9 %s, the rerun charges once", async (_, method, rule) => {
    const { run, interrupt, burned, node } = await setUp();

    expect((await interrupt(KEYED_SLASH, "SIGKILL", method, rule)).code).toBe(null);
    const { code, json } = await run(KEYED_SLASH);

    expect([code, await burned()]).toEqual([0, "1"]);
    expect([...new Set(node.sent())].map((raw) => keccak256(raw))).toEqual([json.transactions[0].hash]);
  });

  test("two processes and a later one share a result, and other arguments are refused", async () => {
    const { run, burned, node } = await setUp({}, { blockTimeMs: 300 });

    const results = await Promise.all([run(KEYED_SLASH), run(KEYED_SLASH)]);
    results.push(await run(KEYED_SLASH));
    const changed = await run([...KEYED_SLASH, "--url", "other"]);

    expect(results.map(({ code }) => code)).toEqual([0, 0, 0]);
    for (const { json } of results) expect(json).toEqual({ ...results[0].json, resumed: json.resumed });
    expect([changed.code, changed.json.error.code]).toEqual([2, "IdempotencyKeyReused"]);
    expect([await burned(), new Set(node.sent()).size]).toEqual(["1", 1]);
  });
});

test("an interrupted batch file says what was done, refuses a repeat, and resumes without one", async () => {
  const { run, interrupt, burned, node, folder } = await setUp();
  // Long URLs make 56 rows fill a transaction. A row is known by its position and amount, so the amounts differ.
  const row = (n) =>
    `${miner.address},${uuid(1)},0.010000${String(n).padStart(3, "0")},${String(n).padEnd(8000, "x")}\n`;
  const lines = (from, to) => Array.from({ length: to - from + 1 }, (_, index) => from + index);
  const writeRows = (name, numbers) =>
    writeFileSync(join(folder, name), `miner_address,executor_uuid,amount_tao,url\n${numbers.map(row).join("")}`);
  const slashFile = (name) => ["slash", "--file", name, "--yes"];
  writeRows("all.csv", lines(2, 116));
  writeRows("edited.csv", lines(112, 116));

  const atSecond = (context) => (context.count === 2 ? afterForwarding(HANG)(context) : undefined);
  const { code, stderr } = await interrupt(slashFile("all.csv"), "SIGTERM", SEND, atSecond);
  expect([code, await burned()]).toEqual([4, "1.12000644"]);
  expect(stderr).toMatch(/Done: +lines 2 to 57\nOutcome unknown: +lines 58 to 113\nNot done: +lines 114 to 116\n/);

  const edited = await run(slashFile("edited.csv"));
  expect(edited.code).toBe(2);
  expect(edited.stderr).toContain("An interrupted slash has already sent 2 of these items.");

  node.rules[SEND] = () => nodeError("insufficient funds for gas * price + value");
  const refused = await run([...slashFile("all.csv"), "--json"]);
  expect([refused.code, refused.json.lines]).toEqual([
    1,
    { done: lines(2, 113), unknown: [], notSent: lines(114, 116) },
  ]);

  node.rules[SEND] = undefined;
  const { json } = await run([...slashFile("all.csv"), "--json"]);
  expect(json.slashes.map(({ url }) => Number.parseInt(url, 10))).toEqual(lines(2, 116));
  expect([await burned(), unfinishedFiles(folder)]).toEqual(["1.150006785", []]);
});

test("a killed deployment resumes, and keeps the earlier record", async () => {
  const { run, interrupt, node, folder, address } = await setUp();
  const records = () => filesIn(join(folder, "deployments")).filter((path) => /collateral-0x/.test(path));
  const [earlier] = records();
  const earlierText = readFileSync(earlier, "utf8");
  const deploy = ["deploy", "collateral", "--netuid", "7", "--yes", "--json"];

  await interrupt(deploy, "SIGKILL", RECEIPT, () => HANG);
  const { json } = await run(deploy);

  expect(json).toMatchObject({ resumed: true, transactionHash: keccak256(node.sent()[0]) });
  expect(json.address).not.toBe(address);
  expect([node.sent().length, records().length, readFileSync(earlier, "utf8")]).toEqual([1, 2, earlierText]);
});

test("twenty identical slashes from twenty processes land once each, with block time and a stale nonce", async () => {
  const { run, burned, node } = await setUp({}, { blockTimeMs: 300 });
  node.rules.eth_getTransactionCount = ({ params }) => (params[1] === "pending" ? { result: "0x1" } : undefined);

  const results = await Promise.all(Array.from({ length: 20 }, () => run([...SLASH, "--json"])));

  expect(results.map(({ json }) => json.error)).toEqual(Array(20).fill(undefined));
  expect(new Set(results.map(({ json }) => json.transactions[0].hash)).size).toBe(20);
  expect(await burned()).toBe("20");
});

test("an RPC credential is in no output, journal or record", async () => {
  const { folder, rpcUrl, address } = await setUp();
  const withSecrets = (node) => `${node.rpcUrl.replace("//", "//user-SECRET:pass-SECRET@")}/path-SECRET?k=q-SECRET`;
  let refuses = false;
  const down = await startProxy(rpcUrl, ({ response }) => void response.destroy());
  const up = await startProxy(rpcUrl, ({ body, request, forward }) =>
    refuses && body.method === SEND ? { id: body.id, ...nodeError(`Cannot serve ${request.url}`) } : forward(),
  );
  const options = { key, env: { FALLBACK_RPC_URL: withSecrets(up) } };
  const run = (...args) => surety({ folder, rpcUrl: withSecrets(down) }, [...args, "--verbose"], options);

  const deployed = await run("deploy", "collateral", "--netuid", "7", "--idempotency-key", "first", "--yes", "--json");
  refuses = true;
  const unknown = await run(...SLASH, "--contract-address", address, "--timeout", "1s");

  expect([deployed.code, unknown.code]).toEqual([0, 4]);
  expect(unknown.stderr).toContain("Cannot serve /…?k=…");
  expect(JSON.stringify([deployed, unknown]) + textOf(filesIn(folder))).not.toContain("SECRET");
});
