import { encodeFunctionData, size, toFunctionSelector, toHex } from "viem";
import { describe, expect, it } from "vitest";
import { verifyAnnounced } from "../../src/bridge/announced.ts";
import { collateralAbi, connect, parseTao, verify } from "../../src/index.ts";
import { readState } from "../../src/indexer/state.ts";
import { minerRole } from "../../src/keeper/miner.ts";
import { validatorRole } from "../../src/keeper/validator.ts";
import { delegate, done, startKeeperPlace, types } from "../keeper/support.ts";
import { connectCapped } from "../support/capped-node.ts";
import { miner, uuid, validator } from "../support/chain.ts";
import { surety } from "../support/command.ts";
import { startProxy } from "../support/proxy.ts";

async function startScheduled(data) {
  const place = await startKeeperPlace();
  await place.clientOf(miner).deposit({ executorUuid: uuid(1), amount: parseTao("1") });
  const args = [place.record.implementation, data];
  await place.rpc("eth_sendTransaction", {
    from: validator.address,
    to: place.address,
    data: encodeFunctionData({ abi: collateralAbi, functionName: "scheduleUpgrade", args }),
    gas: toHex(65_000_000),
  });
  return place;
}

/** A node on which these views revert without a reason, as they do behind a proxy when they run out of gas. */
async function connectFailing({ rpcUrl }, ...signatures) {
  const selectors = signatures.map((signature) => toFunctionSelector(signature));
  const error = { code: -32603, message: "VM Exception while processing transaction: revert", data: "0x" };
  const proxy = await startProxy(rpcUrl, async ({ body, calls, forward }) => {
    const failed = calls
      .filter(({ params }) => selectors.includes(params?.[0]?.data?.slice(0, 10)))
      .map(({ id }) => id);
    const answers = (await forward(calls)).map((answer) =>
      failed.includes(answer.id) ? { id: answer.id, error } : answer,
    );
    return Array.isArray(body) ? answers : answers[0];
  });
  return connect({ rpcUrl: proxy.rpcUrl });
}

const failures = ({ checks }) => checks.filter(({ status }) => status !== "passed").map(({ name }) => name);

describe("a scheduled call that is too long to read", () => {
  it("of 704 kB, with calls capped at 50M gas, fails `verify`, and the miner's keeper leaves", async () => {
    const place = await startScheduled(`0x${"00".repeat(704 * 1024)}`);
    const { chain } = await connectCapped(place.rpcUrl, 50_000_000);
    const { data, ...terms } = (await place.clientOf().upgradeState()).scheduledUpgrade;

    const verification = await verify(chain, place.address);
    expect([verification.verified, failures(verification)]).toEqual([false, ["upgrade"]]);
    const { data: start, unreadDataBytes, ...read } = verification.upgrades.scheduledUpgrade;
    expect([read, size(start) + unreadDataBytes]).toEqual([terms, size(data)]);

    const client = place.clientOf(miner, chain);
    const keeper = await place.keeperOf(miner, minerRole({ exitOnUpgrade: true }), { client });
    const report = await keeper.once();
    expect([done(report), report.errors]).toEqual([[["reclaim", 1]], []]);
    expect(report.alerts).toMatchObject([{ data: { recognised: false, exitBy: terms.exitBy } }]);
    await place.skipTime(3601);
    expect(done(await keeper.once())).toEqual([["finalize", 1]]);
  });

  it("is shown by every reader, refuses a deposit, and can be cancelled but not executed", async () => {
    const place = await startScheduled(`0x${"ab".repeat(2000)}`);
    const chain = await connectFailing(place, "scheduledUpgrade()");
    const at = await chain.head();
    const [owner, client] = [place.clientOf(validator, chain), place.clientOf(miner, chain)];

    expect((await client.status()).scheduledUpgrade).toMatchObject({
      data: `0x${"ab".repeat(1024)}`,
      unreadDataBytes: 976,
    });
    expect(failures(await verifyAnnounced(chain, place.address, 51, at))).toEqual(["upgrade"]);
    expect((await readState(chain, { address: place.address, kind: "collateral" }, at)).facts).toMatchObject({
      verified: 0,
      upgrade_implementation: place.record.implementation.toLowerCase(),
    });
    await expect(client.deposit({ executorUuid: uuid(1), amount: parseTao("1") })).rejects.toMatchObject({
      code: "UpgradeScheduled",
    });
    await client.reclaimAll();
    place.setBusy(1);
    const role = validatorRole({ busy: place.busy, maxAgeSeconds: 600, ifUnknown: "deny", marginSeconds: 600 });
    const report = await (await place.keeperOf(delegate, role, { client: place.clientOf(delegate, chain) })).once();
    expect([types(report), report.errors]).toEqual([["UpgradeScheduled"], []]);

    await expect(owner.executeUpgrade()).rejects.toThrow("too long");
    await owner.cancelUpgrade();
    expect((await place.clientOf().upgradeState()).scheduledUpgrade).toBeNull();
  });

  it("is named by the commands", async () => {
    const place = await startScheduled(`0x${"00".repeat(64 * 1024)}`);
    const { rpcUrl } = await connectCapped(place.rpcUrl, 2_000_000);
    const runs = await Promise.all(
      [["verify"], ["status"], ["upgrade", "status"]].map((args) => surety({ ...place, rpcUrl }, args)),
    );

    expect(runs.map(({ code }) => code)).toEqual([1, 0, 0]);
    for (const { stdout } of runs) expect(stdout).toContain("65536 bytes, TOO LONG");
  });

  it("for the little gas that a stranger's contract gets is read with more, once its code is known", async () => {
    const data = `0x${"00".repeat(20_000)}`;
    const { chain, address } = await startScheduled(data);

    expect(await verifyAnnounced(chain, address, 51, await chain.head())).toMatchObject({
      verified: true,
      upgrades: { scheduledUpgrade: { data } },
    });
  });
});

describe("a view that fails", () => {
  it.each([0, 31, 32, 33])("has a call of %i bytes read whole from storage", async (length) => {
    const place = await startScheduled(`0x${"c1".repeat(length)}`);
    const client = place.clientOf(miner, await connectFailing(place, "scheduledUpgrade()"));

    expect(await client.upgradeState()).toEqual(await place.clientOf().upgradeState());
  });

  it("is an error, and fails `verify`, if storage shows no schedule to explain it", async () => {
    const place = await startKeeperPlace();
    const chain = await connectFailing(place, "scheduledUpgrade()");

    await expect(place.clientOf(miner, chain).status()).rejects.toMatchObject({ code: "WrongContract" });
    expect(failures(await verify(chain, place.address))).toEqual(["upgrade"]);
  });

  it("has the factory's history read from storage", async () => {
    const place = await startScheduled("0x");
    await place.skipTime(26 * 3600);
    await place.clientOf().executeUpgrade();
    const { checks } = await verify(await connectFailing(place, "history(address)"), place.address);

    expect(checks).toEqual((await verify(place.chain, place.address)).checks);
  });
});
