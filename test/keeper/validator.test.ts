import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { toHex } from "viem";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { connect, parseTao } from "../../src/index.ts";
import { Keeper } from "../../src/keeper/keeper.ts";
import { validatorRole } from "../../src/keeper/validator.ts";
import { nodeError, startFaultyNode } from "../chain/support.ts";
import { miner, otherMiner, startCollateral, validator } from "../support/chain.ts";
import { startProxy } from "../support/proxy.ts";
import { startReceiver, WEBHOOK_SECRET } from "../support/webhook.ts";
import { delegate, done, startRequests, types } from "./support.ts";

const roleOf = ({ busy }, ifUnknown = "deny") =>
  validatorRole({ busy, maxAgeSeconds: 600, ifUnknown, marginSeconds: 600 });

describe("a validator's keeper", () => {
  it("denies what is or becomes busy, once between two keepers, and alerts to a missed deadline", async () => {
    const place = await startRequests();
    place.setBusy(1);
    const dry = await place.keeperOf(delegate, roleOf(place), { dryRun: true });
    expect(done(await dry.once())).toEqual([["deny", 1]]);
    expect([await place.openIds(), existsSync(join(place.folder, "keeper"))]).toEqual([[1, 2, 3], false]);

    const [keeper, twin] = [
      await place.keeperOf(delegate, roleOf(place)),
      await place.keeperOf(delegate, roleOf(place)),
    ];
    expect((await Promise.all([keeper.once(), twin.once()])).flatMap(done)).toEqual([["deny", 1]]);
    await place.skipTime(3000);
    place.setBusy(1, 2);
    expect(done(await keeper.once())).toEqual([["deny", 2]]);

    await place.skipTime(700);
    place.setBusy(1, 2, 3);
    expect(await keeper.once()).toMatchObject({
      actions: [],
      alerts: [{ type: "keeper.DenyTimeoutMissed", data: { reclaimRequestId: 3, open: true } }],
    });
    expect(types(await twin.once())).toEqual([]);
  });

  it("denies the most urgent of equal requests when its key cannot pay for all", async () => {
    const place = await startRequests();
    place.setBusy(1, 2, 3);
    await place.rpc("hardhat_setBalance", delegate.address, toHex(parseTao("0.002")));
    const round = await (await place.keeperOf(delegate, roleOf(place))).once();

    expect(round.errors[0].code).toBe("InsufficientFunds");
    expect([done(round), await place.openIds()]).toEqual([[["deny", 1, 2]], [3]]);
  });

  it("in miner scope denies a busy miner, and later says that it was away for longer than a window", async () => {
    const { clientOf, folder, skipTime } = await startCollateral({ scope: "miner" });
    for (const account of [otherMiner, miner]) {
      await clientOf(account).deposit({ amount: parseTao("1") });
      await clientOf(account).reclaimAll();
    }
    const busy = join(folder, "busy.json");
    writeFileSync(busy, JSON.stringify({ updatedAt: new Date(), busy: [miner.address.toLowerCase()] }));
    const options = {
      account: validator.address,
      stateDirectory: join(folder, "keeper"),
      journalDirectory: join(folder, "journal"),
      minBalance: 0n,
    };
    const keeper = await Keeper.open({ client: clientOf(validator), role: roleOf({ busy }), ...options });

    expect(done(await keeper.once())).toEqual([["deny", 2]]);
    await skipTime(3700);
    expect([types(await keeper.once()), types(await keeper.once())]).toEqual([["Downtime"], []]);
  });

  it("without a list, alerts once and denies only near the deadline, or not at all if so told", async () => {
    const place = await startRequests();
    const keeper = await place.keeperOf(delegate, roleOf(place));
    const first = await keeper.once();
    expect([types(first), done(first), first.errors[0].code]).toEqual([["BusyListUnusable"], [], "BusyListUnusable"]);

    await place.skipTime(3100);
    expect(done(await (await place.keeperOf(delegate, roleOf(place, "allow"))).once())).toEqual([]);
    const last = await keeper.once();
    expect([types(last), done(last)]).toEqual([[], [["deny", 1, 2, 3]]]);
  });

  it("sends nothing during an upgrade, keeps an undelivered alert, and repeats low gas only after recovery", async () => {
    const place = await startRequests();
    const receiver = await startReceiver((response, count) => response.writeHead(count === 1 ? 500 : 204).end());
    const webhook = { url: receiver.url, secret: WEBHOOK_SECRET };
    const keeper = await place.keeperOf(delegate, roleOf(place), { webhook, minBalance: 10n ** 18n });
    place.setBusy(1);
    await place.schedule();

    const first = await keeper.once();
    expect([types(first), done(first), first.errors[0].code]).toEqual([["UpgradeScheduled"], [], "WebhookFailed"]);
    const alerted = [];
    for (const balance of ["0x0", "0x0", "0xde0b6b3a7640000", "0x0"]) {
      await place.rpc("hardhat_setBalance", delegate.address, balance);
      alerted.push(types(await keeper.once()));
    }
    expect(alerted).toEqual([["LowGas"], [], [], ["LowGas"]]);
    const ids = receiver.messages.map(({ id }) => id);
    expect([ids.length, new Set(ids).size, ids[1]]).toEqual([4, 3, ids[0]]);
  });

  it("takes a public node whose newest block is old for one that is down", async () => {
    const place = await startRequests();
    const client = place.clientOf(delegate, await connect({ rpcUrl: place.rpcUrl }));
    vi.spyOn(client.chain, "isPublic", "get").mockReturnValue(true);
    vi.spyOn(client.chain, "minesOnDemand").mockResolvedValue(false);
    const keeper = await place.keeperOf(delegate, roleOf(place), { client });
    const { timestamp } = await place.chain.head();
    onTestFinished(() => vi.useRealTimers());
    const roundAt = (age) => {
      vi.useFakeTimers({ toFake: ["Date"], now: (timestamp + age) * 1000 });
      place.setBusy();
      return keeper.once();
    };

    expect(await roundAt(300)).toEqual({ actions: [], alerts: [], errors: [] });
    expect((await roundAt(301)).alerts).toMatchObject([
      { type: "keeper.NodeUnavailable", message: expect.stringContaining("is 5m 1s old") },
    ]);
  });

  it("turns to its fallback when the node has stopped, and keeps its state through a gateway", async () => {
    const place = await startRequests();
    place.setBusy(1);
    const stopped = await startFaultyNode(place.rpcUrl, {
      eth_getBlockByNumber: async ({ forward }) => ({ result: { ...(await forward()).result, timestamp: "0x1" } }),
    });
    const gateway = await startFaultyNode(place.rpcUrl, { chain_getBlockHash: () => nodeError("Method not found") });
    const client = place.clientOf(delegate, await connect({ ...stopped, fallbackRpcUrl: gateway.rpcUrl }));

    const direct = await place.keeperOf(delegate, roleOf(place));
    const keeper = await place.keeperOf(delegate, roleOf(place), { client });

    expect(await keeper.once()).toMatchObject({ actions: [{ name: "deny", reclaimRequestIds: [1] }], errors: [] });
    expect([keeper.statePath, stopped.sent()]).toEqual([direct.statePath, []]);
  });

  it("outlives an outage with one alert, and refuses a state file of a newer format", async () => {
    const place = await startRequests();
    let isDown = false;
    const proxy = await startProxy(place.rpcUrl, ({ body, calls, forward }) => {
      if (!isDown) return forward();
      const errors = calls.map(({ id }) => ({ jsonrpc: "2.0", id, error: { code: -32603, message: "down" } }));
      return Array.isArray(body) ? errors : errors[0];
    });
    const client = place.clientOf(delegate, await connect({ rpcUrl: proxy.rpcUrl }));
    const keeper = await place.keeperOf(delegate, roleOf(place), { client });
    place.setBusy(2);

    isDown = true;
    const stop = new AbortController();
    const reports = [];
    await keeper.run(1, stop.signal, (report) => {
      isDown = reports.push(report) < 2;
      if (reports.length === 3) stop.abort();
    });
    expect([reports.map(types), reports.flatMap(done)]).toEqual([[["NodeUnavailable"], [], []], [["deny", 2]]]);

    writeFileSync(keeper.statePath, readFileSync(keeper.statePath, "utf8").replace('Version":1', 'Version":2'));
    await expect(keeper.once()).rejects.toMatchObject({ code: "NewerFormat" });
    writeFileSync(keeper.statePath, "{");
    await expect(keeper.once()).rejects.toMatchObject({ code: "BadKeeperState" });
  });
});
