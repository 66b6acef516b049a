import { describe, expect, it } from "vitest";
import { connect, deployMap, MapClient, parseTao } from "../../../src/index.ts";
import { readState } from "../../../src/indexer/state.ts";
import { startFaultyNode } from "../../chain/support.ts";
import { connectCapped } from "../../support/capped-node.ts";
import { miner, otherMiner, startChain, startCollateral, uuid } from "../../support/chain.ts";

describe("a node that gives a call less gas than one page takes", () => {
  it("gives the same positions and requests in smaller pages, to the index too", async () => {
    const place = await startCollateral();
    for (const account of [miner, otherMiner]) {
      const deposits = Array.from({ length: 130 }, (_, n) => ({ executorUuid: uuid(n), amount: parseTao("0.01") }));
      await place.clientOf(account).deposit(deposits);
      await place.clientOf(account).reclaimAll();
    }
    await place.skipTime(3601);
    const at = await place.chain.head();
    const readAll = (chain) => {
      const client = place.clientOf(miner, chain);
      const state = readState(chain, { address: place.address, kind: "collateral" }, at);
      return Promise.all([client.status(), client.positions({ miner: miner.address }), client.reclaims(), state]);
    };
    const { chain } = await connectCapped(place.rpcUrl, 500_000);

    const read = await readAll(chain);
    expect(read).toEqual(await readAll(place.chain));
    expect([read[0].positions.length, read[1].length, read[2].length]).toEqual([260, 130, 260]);
  });

  it("reads smaller pages from a node that limits the size of a reply instead", async () => {
    const place = await startCollateral();
    await place
      .clientOf(miner)
      .deposit(Array.from({ length: 100 }, (_, n) => ({ executorUuid: uuid(n), amount: parseTao("1") })));
    const { rpcUrl } = await startFaultyNode(place.rpcUrl, {
      async eth_call({ forward }) {
        const { result } = await forward();
        return result.length > 20_000 ? { error: { code: -32008, message: "Response is too big" } } : { result };
      },
    });

    expect(await place.clientOf(miner, await connect({ rpcUrl })).positions()).toEqual(
      await place.clientOf().positions(),
    );
  });

  it("does not let a Map entry that it cannot read pass for absent, or hold up the index", async () => {
    const place = await startChain();
    const [{ address }] = (await deployMap(place.chain, place.senderOf())).results;
    await new MapClient(place.chain, address, place.senderOf()).set({ key: "long", value: "x".repeat(20_000) });
    const { chain } = await connectCapped(place.rpcUrl, 500_000);

    const state = await readState(chain, { address, kind: "map" }, await chain.head());
    expect([state.entries, state.refusal.message]).toEqual([undefined, expect.stringContaining("could not give")]);
  });
});
