import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { stringToHex } from "viem";
import { expect, test, vi } from "vitest";
import { ss58Of } from "../../src/wallet/ss58.ts";
import { startFaultyNode } from "../chain/support.ts";
import { indexerOn, playStory, startPrunedNode, startWorld, storeAt } from "../indexer/support.ts";
import { miner } from "../support/chain.ts";
import { startCommand, surety } from "../support/command.ts";

const HOSTILE = '=cmd|"x",\x1b[2J\0\u202e\r\nend';
const until = (check) => vi.waitFor(check, { timeout: 60_000 });

async function indexOf(world, options = {}) {
  return indexerOn(world.rpcUrl, await storeAt(join(world.folder, "surety.db")), {
    contracts: world.contracts,
    ...options,
  });
}

test("prints the same inert bytes from the node and, with no node, from an index", async () => {
  const world = await startWorld();
  await playStory(world);
  await world.set(stringToHex("@key"), stringToHex(HOSTILE));
  await (await indexOf(world)).catchUp();

  const outputs = {};
  for (const format of ["table", "json", "ndjson", "csv"]) {
    const args = ["events", "--format", format];
    const [node, index] = await Promise.all([surety(world, args), surety({ folder: world.folder }, [...args, "--db"])]);
    expect(node.code).toBe(0);
    expect(index).toEqual(node);
    expect(node.stdout.replace(/\r?\n/g, "")).not.toMatch(/[\p{Cc}\p{Cf}]/u);
    outputs[format] = node.stdout;
  }

  const { events, gaps } = JSON.parse(outputs.json);
  expect([events.at(-1).args.value, gaps]).toEqual([HOSTILE, []]);
  expect(outputs.ndjson.trimEnd().split("\n").map(JSON.parse)).toEqual(events);
  expect(outputs.table.trimEnd().split("\n")).toHaveLength(events.length + 1);
  expect(outputs.table).toMatch(/ UTC {2}Denied +reclaimRequestId=2 urlHex=0x6100ff27c3 .* miner=0x/);
  const rows = parse(outputs.csv, { columns: true });
  expect(rows.map((row) => JSON.parse(row.args))).toEqual(events.map(({ args }) => args));
  expect(rows.at(-1)).toMatchObject({ key: "'@key", value: expect.stringMatching(/^'=cmd.*\\u0000/) });
});

test("names a pruned range, and gives one JSON value whatever fails", async () => {
  const world = await startWorld();
  await world.deposit(1, 1n);
  await world.deposit(1, 2n);
  const oldest = await world.head();
  const { rpcUrl } = await startPrunedNode(world.rpcUrl, () => oldest);
  const args = ["events", "--event", "deposit", "--json"];
  const failing = await startFaultyNode(rpcUrl, {
    eth_getLogs: () => ({ error: { code: -32603, message: "out of order" } }),
    eth_getBlockReceipts: () => ({ result: null }),
    eth_getTransactionReceipt: () => ({ result: null }),
  });

  const [refused, allowed, failed, misspelled] = await Promise.all([
    surety({ ...world, rpcUrl }, args),
    surety({ ...world, rpcUrl }, [...args, "--allow-gaps"]),
    surety({ ...world, rpcUrl: failing.rpcUrl }, args),
    surety(world, ["events", "--event", "Slash", "--json"]),
  ]);
  const pruned = `The node has pruned blocks ${world.record.blockNumber} to ${oldest - 1}`;
  expect(refused).toMatchObject({ code: 3, json: { ...allowed.json, error: { code: "HistoryPruned" } } });
  expect(refused.stderr).toMatch(new RegExp(`${pruned}.*\\n.*--network archive`));
  expect(allowed).toMatchObject({ code: 0, stderr: expect.stringContaining(pruned) });
  expect(allowed.json).toMatchObject({ events: [{ args: { amountTao: "2" } }], gaps: [{ toBlock: oldest - 1 }] });
  expect(failed).toMatchObject({ code: 3, json: { error: { code: "NodeRefused" } } });
  expect(misspelled).toMatchObject({ code: 2, json: { error: { hint: expect.stringContaining("Slashed") } } });
});

test("follows both sources, stops on a signal, and ends quietly when its reader goes", async () => {
  const world = await startWorld();
  await world.deposit(1, 1n);
  const indexer = await indexOf(world);
  await indexer.catchUp();
  const args = ["events", "--event", "Deposit", "--since", "1h", "--follow", "--json"];
  const [node, index, piped] = [args, [...args, "--db"], args].map((each) => startCommand(world, each));
  const shown = (runs, tao) =>
    until(() => runs.map(({ output }) => expect(output.stdout).toContain(`"amountTao":"${tao}"`)));

  await shown([node, index, piped], 1);
  piped.child.stdout.destroy();
  await world.deposit(1, 2n);
  await indexer.catchUp();
  await shown([node, index], 2);
  node.child.kill("SIGINT");
  index.child.kill("SIGTERM");

  expect(await node.ended).toMatchObject({ code: 0, stderr: "" });
  expect(await index.ended).toEqual(await node.ended);
  expect(JSON.parse(node.output.stdout).events).toHaveLength(2);
  expect(await piped.ended).toMatchObject({ code: 0, stderr: "" });
});

test("takes a hotkey for a miner, from either source", async () => {
  const world = await startWorld();
  await world.deposit(1, 1n);
  const hotkey = ss58Of(new Uint8Array(32).fill(7));
  const [uid] = await world.rpc("devnet_registerHotkeys", 1, [{ hotkey }]);
  await world.rpc("devnet_setAssociations", 1, [{ uid, address: miner.address }]);
  await (await indexOf(world, { withoutHotkeys: false })).catchUp();

  const args = ["events", "--miner-address", hotkey, "--json"];
  const [node, index] = await Promise.all([surety(world, args), surety({ folder: world.folder }, [...args, "--db"])]);
  expect(node.json.events).toMatchObject([{ event: "Deposit", miner: miner.address }, { event: "PositionChanged" }]);
  expect(index).toEqual(node);
});
