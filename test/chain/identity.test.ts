// One chain has one journal, through a node or through a gateway that serves only eth_* methods.
import { cpSync, readdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readMarks } from "../../src/chain/identity.ts";
import { connect, createSender } from "../../src/index.ts";
import { assertSameChain } from "../../src/indexer/same-chain.ts";
import { startProxy } from "../support/proxy.ts";
import { http } from "./mock.ts";
import { account, payment, setUp } from "./payments.ts";
import { nodeError } from "./support.ts";

const keyed = { idempotencyKey: "epoch-7" };
const isEvm = ({ method }) => method.startsWith("eth_");

const eachCall =
  (error) =>
  async ({ calls, body, forward }) => {
    const served = calls.some(isEvm) ? await forward(calls.filter(isEvm)) : [];
    const all = [...served, ...calls.filter((call) => !isEvm(call)).map(({ id }) => ({ id, error }))];
    return Array.isArray(body) ? all : all[0];
  };
const wholeRequest = (refuse) => (context) => (context.calls.every(isEvm) ? context.forward() : refuse(context));

const gateways = {
  "-32601": eachCall({ code: -32601, message: "Method not found" }),
  "-32600": eachCall({ code: -32600, message: "Invalid request" }),
  "an error of its own": eachCall({ code: -32000, message: "Upgrade your plan" }),
  "one error for the batch": wholeRequest(() => ({ id: null, error: { code: -32600, message: "Invalid request" } })),
  "HTTP 403": wholeRequest(({ response }) => void http(response, 403, "Forbidden")),
  "HTTP 501": wholeRequest(({ response }) => void http(response, 501, "Not served")),
  "a null result": async ({ calls, body, forward }) => {
    const all = await Promise.all(calls.map((call) => (isEvm(call) ? forward(call) : { id: call.id, result: null })));
    return Array.isArray(body) ? all : all[0];
  },
};

async function withGateway(intercept = gateways["-32601"], devnetOptions = {}) {
  const world = await setUp({}, devnetOptions);
  const gateway = await startProxy(world.rpcUrl, intercept);
  const through = async ({ rpcUrl }, journalDirectory = world.journalDirectory) =>
    createSender(await connect({ rpcUrl }), account, { journalDirectory });
  return { ...world, gateway, through };
}

/** Leaves the journal's only folder as 0.1.0 made it: named by Substrate's block 1 or the EVM's block 0, with no marks. */
async function asFirstRelease({ journalDirectory, chain }, mark: "substrate" | "genesis") {
  const folder = join(journalDirectory, readdirSync(journalDirectory)[0]);
  rmSync(join(folder, "chain.json"));
  const name = (await readMarks(chain))[mark];
  renameSync(folder, join(journalDirectory, name));
  return name;
}

describe.each(Object.entries(gateways))("a gateway that refuses other methods with %s", (_, intercept) => {
  test.each([false, true])("pays a key once through either URL (the gateway first: %s)", async (isGatewayFirst) => {
    const { gateway, node, through, paid } = await withGateway(intercept);

    const resumed = [];
    for (const url of isGatewayFirst ? [gateway, node, gateway] : [node, gateway, node]) {
      resumed.push((await (await through(url)).send(payment(), keyed)).resumed);
    }

    expect([resumed, await paid()]).toEqual([[false, true, true], 1n]);
  });
});

test("a key that is first used through both URLs at once pays once", async () => {
  const { gateway, node, through, paid } = await withGateway();
  const senders = await Promise.all([gateway, node, gateway, node].map((url) => through(url)));

  await Promise.all(senders.map((sender) => sender.send(payment(), keyed)));

  expect(await paid()).toBe(1n);
});

test.each([false, true])("a key outlives the pruning of every block that it knew (gateway first: %s)", async (flag) => {
  const { gateway, node, through, paid, rpc } = await withGateway(undefined, { prune: 4 });

  for (const url of flag ? [gateway, node, gateway] : [node, gateway, node]) {
    await rpc("hardhat_mine", 10);
    await (await through(url)).send(payment(), keyed);
  }

  expect(await paid()).toBe(1n);
});

describe.each(["substrate", "genesis"])("a journal of 0.1.0 that is named by its %s mark", (mark) => {
  test.each(["node", "gateway"])("counts through the %s, with what it left in flight", async (url) => {
    const world = await withGateway();
    await world.sender.send(payment(), keyed);
    await world.interrupt(payment([10n]));
    await asFirstRelease(world, mark);
    const sender = await world.through(world[url]);

    const outcomes = [await sender.send(payment(), keyed), await sender.send(payment([10n]))];

    expect([outcomes.map(({ resumed }) => resumed), await world.paid()]).toEqual([[true, true], 11n]);
  });

  test.each(["node", "gateway"])("does not count on a chain that was reset, through the %s", async (url) => {
    const old = await withGateway();
    await old.sender.send(payment(), keyed);
    await asFirstRelease(old, mark);
    const fresh = await withGateway();
    await fresh.skipTime(5);

    expect((await (await fresh.through(fresh[url], old.journalDirectory)).send(payment(), keyed)).resumed).toBe(false);
  });
});

test("both of the folders that 0.1.0 made for one chain count", async () => {
  const world = await withGateway();
  const other = { ...world, journalDirectory: join(world.folder, "other") };
  await world.sender.send(payment([1n]), { idempotencyKey: "a" });
  await (await world.through(world.node, other.journalDirectory)).send(payment([10n]), { idempotencyKey: "b" });
  await asFirstRelease(world, "substrate");
  await asFirstRelease(other, "genesis");
  cpSync(other.journalDirectory, world.journalDirectory, { recursive: true });

  for (const url of [world.node, world.gateway]) {
    const sender = await world.through(url);
    await sender.send(payment([1n]), { idempotencyKey: "a" });
    await sender.send(payment([10n]), { idempotencyKey: "b" });
  }

  expect(await world.paid()).toBe(11n);
});

test("a node that refuses to show block 0 takes a write", async () => {
  const { sender, paid, node } = await setUp();
  node.rules.eth_getBlockByNumber = ({ params }) => (params[0] === "0x0" ? nodeError("History is pruned") : undefined);

  await sender.send(payment(), keyed);

  expect(await paid()).toBe(1n);
});

test("two chains that have pruned their blocks do not take a journal of 0.1.0 from each other", async () => {
  const [first, second] = [await withGateway(undefined, { prune: 4 }), await withGateway(undefined, { prune: 4 })];
  await second.skipTime(50);
  await first.sender.send(payment());
  await asFirstRelease(first, "substrate");
  for (const { rpc } of [first, second]) await rpc("hardhat_mine", 10);

  for (const world of [second, first, second]) {
    const sender = await world.through(world.node, first.journalDirectory);
    await sender.send(payment([10n]), { idempotencyKey: world === first ? "a" : "b" });
  }

  expect([await first.paid(), await second.paid()]).toEqual([11n, 10n]);
});

test("a chain that was reset inherits no key through a gateway", async () => {
  const [old, fresh] = [await withGateway(), await withGateway()];
  await old.skipTime(5);
  await (await old.through(old.gateway)).send(payment(), keyed);
  await fresh.skipTime(50);

  await (await fresh.through(fresh.gateway, old.journalDirectory)).send(payment(), keyed);

  expect(await fresh.paid()).toBe(1n);
});

test("an index goes on through the other URL, and not on another chain", async () => {
  const [world, another] = [await withGateway(), await withGateway()];
  await Promise.all([world.skipTime(5), another.skipTime(50)]);
  const [node, gateway] = await Promise.all([connect(world.node), connect(world.gateway)]);
  const { number, hash } = await node.head();
  const empty = { chain_id: null, chain_identity: null, cursor_block: null, cursor_hash: null };
  const names = [await assertSameChain(node, "db", empty), await assertSameChain(gateway, "db", empty)];

  for (const chain_identity of [...names, (await readMarks(node)).genesis]) {
    const state = { chain_id: 42, chain_identity, cursor_block: number, cursor_hash: hash };
    expect(await assertSameChain(node, "db", state)).toBe(names[0]);
    expect(await assertSameChain(gateway, "db", state)).toBe(chain_identity);
    for (const url of [another.node, another.gateway]) {
      await expect(assertSameChain(await connect(url), "db", state)).rejects.toMatchObject({ code: "WrongNetwork" });
    }
  }
});
