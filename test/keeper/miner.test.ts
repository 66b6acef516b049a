import { encodeFunctionData, pad } from "viem";
import { describe, expect, it } from "vitest";
import { collateralAbi, connect, parseTao } from "../../src/index.ts";
import { uuidToBytes } from "../../src/input/identifiers.ts";
import { minerRole } from "../../src/keeper/miner.ts";
import { artifactOf, create } from "../support/artifacts.ts";
import { miner, otherMiner, uuid, validator } from "../support/chain.ts";
import { startProxy } from "../support/proxy.ts";
import { done, startRequests, types } from "./support.ts";

const IMPLEMENTATION_SLOT = "0x360894a13ba1a3210667c828492db98dca3e2076cc3735a920a3ca505d382bbc";
const watching = minerRole({ exitOnUpgrade: false });
const slash = (place, executor, tao, url = "") =>
  place.clientOf(validator).slash({ miner: miner.address, executorUuid: uuid(executor), amount: parseTao(tao), url });

describe("a miner's keeper", () => {
  it("tells slashes and denials from cancellations by their logs, and finalizes only its own", async () => {
    const place = await startRequests();
    const keeper = await place.keeperOf(miner, watching);
    await place.clientOf(otherMiner).deposit({ executorUuid: uuid(1), amount: parseTao("1") });
    await place.clientOf(otherMiner).reclaimAll();
    expect(await keeper.once()).toEqual({ actions: [], alerts: [], errors: [] });

    await place.clientOf(validator).deny(1);
    await place.clientOf(miner).cancel(2);
    await slash(place, 3, "0.25", "\u001b[2J<!channel>");
    await place.skipTime(3601);
    const report = await keeper.once();
    expect([types(report), done(report)]).toEqual([["Denied", "Slashed"], [["finalize", 3]]]);
    expect(report.alerts[1].data).toMatchObject({
      amountTao: "0.25",
      executorUuid: uuid(3),
      url: "\u001b[2J<!channel>",
    });
    expect(report.alerts[1].message).not.toContain("channel");
    expect([types(await keeper.once()), await place.openIds()]).toEqual([[], [4]]);
  });

  it("says what state can prove once the logs are pruned, and knows its own payouts", async () => {
    const place = await startRequests({ prune: 8, finalityLag: 1 });
    const keeper = await place.keeperOf(miner, watching);
    const afterPruning = async () => {
      await place.rpc("hardhat_mine", "0x20");
      return keeper.once();
    };
    await afterPruning();
    await place.clientOf(validator).deny(1);
    await slash(place, 1, "0.25");
    expect((await afterPruning()).alerts.map(({ message }) => message)).toEqual([
      expect.stringContaining("Request 1 was denied or cancelled."),
      expect.stringContaining("At least 0.25 TAO"),
    ]);

    await place.skipTime(3601);
    await place.clientOf(otherMiner).finalize(2);
    const report = await afterPruning();
    expect([types(report), done(report)]).toEqual([["ReclaimClosed", "CollateralFell"], [["finalize", 3]]]);
    expect(await afterPruning()).toEqual({ actions: [], alerts: [], errors: [] });
  });

  it("finds a slash and a denial that were made through Substrate, and left no log", async () => {
    const place = await startRequests();
    const keeper = await place.keeperOf(miner, watching);
    const silently = (functionName, ...args) => {
      const data = encodeFunctionData({ abi: collateralAbi, functionName, args });
      return place.rpc("devnet_evmCall", { from: validator.address, to: place.address, data });
    };
    await keeper.once();

    // The position and the request are newer than the last round, and the zero UUID is an executor like any other.
    const executorUuid = "00000000-0000-0000-0000-000000000000";
    const zeros = uuidToBytes(executorUuid);
    await place.clientOf(miner).deposit({ executorUuid, amount: parseTao("1") });
    await place.clientOf(miner).reclaimAll();
    await silently("denyReclaimRequest", 4n, "", zeros);
    await silently("slashCollateral", miner.address, parseTao("0.25"), "", zeros, zeros);
    expect((await keeper.once()).alerts).toMatchObject([
      { type: "keeper.ReclaimClosed", data: { reclaimRequestId: 4 } },
      {
        type: "keeper.Slashed",
        data: { executorUuid, amountTao: "0.25" },
        message: expect.stringContaining("Substrate"),
      },
    ]);
    expect(types(await keeper.once())).toEqual([]);
  });

  it("gives up on a request that three transactions have failed to pay", async () => {
    const place = await startRequests();
    await place.clientOf(validator).deny([2, 3]);
    await place.skipTime(3601);
    const setCode = (code) => place.rpc("hardhat_setCode", miner.address, code);
    let broadcasts = 0;
    // The account takes the payment in each simulation, and refuses it in each transaction.
    const proxy = await startProxy(place.rpcUrl, async ({ calls, forward }) => {
      if (calls[0].method === "eth_sendRawTransaction" && ++broadcasts) {
        await setCode(`0xef0100${place.record.implementation.slice(2)}`);
      }
      return forward();
    });
    const client = place.clientOf(miner, await connect({ rpcUrl: proxy.rpcUrl }));
    const keeper = await place.keeperOf(miner, watching, { client });

    const alerted = [];
    for (const _ of [1, 2, 3, 4]) {
      await setCode("0x");
      alerted.push(...types(await keeper.once()));
    }
    expect([broadcasts, alerted, await place.openIds()]).toEqual([3, ["PaymentRefused"], [1]]);
  });

  it("leaves ahead of an unrecognised upgrade, through a slash and a cancel, denial and new schedule", async () => {
    const place = await startRequests();
    const owner = place.clientOf(validator);
    await owner.deny([1, 2, 3]);
    let broadcasts = 0;
    const proxy = await startProxy(place.rpcUrl, async ({ calls, forward }) => {
      if (calls[0].method === "eth_sendRawTransaction" && ++broadcasts === 1) await slash(place, 1, "1");
      return forward();
    });
    const client = place.clientOf(miner, await connect({ rpcUrl: proxy.rpcUrl }));
    const keeper = await place.keeperOf(miner, minerRole({ exitOnUpgrade: true }), { client });

    await keeper.once();
    await place.schedule();
    const report = await keeper.once();
    expect([types(report), done(report)]).toEqual([["UpgradeScheduled", "Slashed"], [["reclaim", 4, 5]]]);

    await owner.cancelUpgrade();
    await owner.deny([4, 5]);
    await place.schedule();
    expect(done(await keeper.once())).toEqual([["reclaim", 6, 7]]);
    await place.skipTime(3601);
    expect(done(await keeper.once())).toEqual([["finalize", 6, 7]]);
    expect(broadcasts).toBe(4);
  });

  it("alerts once to an upgrade that ran while it was away", async () => {
    const place = await startRequests();
    const keeper = await place.keeperOf(miner, watching);
    await keeper.once();
    const implementation = await create(place, artifactOf("test/Thief"));
    await place.rpc("hardhat_setStorageAt", place.address, IMPLEMENTATION_SLOT, pad(implementation));

    expect(types(await keeper.once())).toContain("Upgraded");
    expect(types(await keeper.once())).toEqual([]);
  });

  it("pays gas only once for an account that refuses payment", async () => {
    const place = await startRequests();
    const keeper = await place.keeperOf(miner, watching);
    // The account delegates to the contract's code, which reverts on a plain transfer.
    await place.rpc("hardhat_setCode", miner.address, `0xef0100${place.record.implementation.slice(2)}`);
    await place.skipTime(3601);

    expect(types(await keeper.once())).toEqual(["PaymentRefused"]);
    const balance = await place.chain.balance(miner.address);
    expect(await keeper.once()).toEqual({ actions: [], alerts: [], errors: [] });
    expect(await place.chain.balance(miner.address)).toBe(balance);

    await place.rpc("hardhat_setCode", miner.address, "0x");
    await keeper.once();
    expect(await place.openIds()).toEqual([]);
  });
});
