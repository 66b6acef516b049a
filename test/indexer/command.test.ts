import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { HANG, nodeError, startFaultyNode } from "../chain/support.ts";
import { scratchFolder, startChain } from "../support/chain.ts";
import { startCommand, surety } from "../support/command.ts";
import { databases } from "../support/postgres.ts";
import { history, indexerOn, playStory, startPrunedNode, startWorld, storeAt } from "./support.ts";

describe("surety index", () => {
  test("indexes every recorded contract, names its gaps, and fills them later", async () => {
    const world = await startWorld();
    await playStory(world);
    const node = await startPrunedNode(world.rpcUrl, () => 10);
    const pruned = await surety({ ...world, rpcUrl: node.rpcUrl }, ["index", "--once", "--without-hotkeys"]);
    expect(pruned.code).toBe(0);
    expect(pruned.stdout).toMatch(
      new RegExp(`${world.address} +collateral .* missing blocks ${world.record.blockNumber}-9\n`),
    );
    expect(pruned.stdout).toContain("--network archive");

    await world.deposit(3, 1n, { silent: true });
    const { json, stderr } = await surety(world, ["index", "--once", "--reconcile", "--without-hotkeys", "--json"]);
    expect(stderr).toContain("Filled a gap up to block 9");
    expect(json).toMatchObject({
      cursorBlock: await world.head(),
      reconciliation: { corrections: 1 },
      contracts: Array(3).fill({ hasFullHistory: true, gaps: [] }),
    });
  });

  test("stops cleanly on a signal, even while the node hangs", async () => {
    const world = await startWorld();
    const node = await startFaultyNode(world.rpcUrl, { eth_getLogs: () => HANG });
    const { child, ended } = startCommand({ ...world, rpcUrl: node.rpcUrl }, ["index", "--json"]);
    await vi.waitFor(() => expect(node.callsOf("eth_getLogs")).toHaveLength(1), 30_000);
    child.kill("SIGTERM");
    const { code, stdout } = await ended;
    expect([code, JSON.parse(stdout).cursorBlock, node.callsOf("eth_getLogs").length]).toEqual([0, null, 1]);
  });

  test("does not call complete what it was stopped from reading", async () => {
    const world = await startWorld();
    const node = await startFaultyNode(world.rpcUrl, {
      eth_getLogs: () => nodeError("Historical work rate limit exceeded"),
    });
    const { child, ended } = startCommand({ ...world, rpcUrl: node.rpcUrl }, ["index", "--once"]);
    await vi.waitFor(() => expect(node.callsOf("eth_getLogs")).not.toEqual([]), 30_000);
    child.kill("SIGTERM");
    expect((await ended).stdout.match(/complete|not read yet/g)).toEqual(Array(3).fill("not read yet"));
  });

  test("needs a contract", async () => {
    const { code, json } = await surety(await startChain(), ["index", "--once", "--json"]);
    expect([code, json.error.code]).toEqual([2, "NoContractGiven"]);
  });

  test.each(databases)("loses and repeats nothing in $name when it is killed", async ({ create }) => {
    const world = await startWorld();
    await playStory(world);
    const db = await create();
    const args = ["index", "--once", "--without-hotkeys", "--db", db];
    const oneBlock = ({ params: [{ fromBlock, toBlock }] }) => (fromBlock === toBlock ? undefined : nodeError("no"));
    const node = await startFaultyNode(world.rpcUrl);
    const place = { ...world, rpcUrl: node.rpcUrl };

    // The indexer fetches ahead, so at the query for one block it is writing an earlier one.
    const cursors = [];
    for (const block of [7, 12, 17]) {
      const { child, ended } = startCommand(place, args);
      node.rules.eth_getLogs = (call) => {
        if (Number(call.params[0].fromBlock) >= block) child.kill("SIGKILL");
        return oneBlock(call);
      };
      expect((await ended).code).toBeNull();
      const { cursor_block } = await (await storeAt(db, { readOnly: true })).db
        .selectFrom("index_state")
        .selectAll()
        .executeTakeFirstOrThrow();
      cursors.push(cursor_block);
    }
    expect(cursors.at(-1)).toBeGreaterThan(cursors[0]);

    const { code, stderr } = await surety(world, args);
    expect(code).toBe(0);
    if (URL.canParse(db)) expect(stderr).not.toContain(new URL(db).password);
    const clean = await storeAt(join(scratchFolder(), "clean.db"));
    await (await indexerOn(world.rpcUrl, clean, { contracts: world.contracts })).catchUp();
    expect(await history(await storeAt(db, { readOnly: true }))).toEqual(await history(clean));
  });
});
