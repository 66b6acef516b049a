import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, test, vi } from "vitest";
import { discover } from "../../src/bridge/discover.ts";
import { NodeError } from "../../src/errors.ts";
import { followSubnet } from "../../src/indexer/follow-subnet.ts";
import { scratchFolder } from "../support/chain.ts";
import { storeAt } from "./support.ts";

vi.mock("../../src/bridge/discover.ts", () => ({ discover: vi.fn() }));
vi.mock("../../src/substrate/substrate.ts", () => ({
  connectSubstrate: async () => ({ head: async () => ({}) }),
}));

test("tells of a search that fails, but not of one that a stop cut short", async () => {
  const [stop, onNotice] = [new AbortController(), vi.fn()];
  const cutShort = async () => {
    stop.abort();
    throw new NodeError("Stopped.");
  };
  vi.mocked(discover).mockRejectedValueOnce(new NodeError("Down.")).mockImplementation(cutShort);
  const indexer = { chain: {}, store: await storeAt(`${scratchFolder()}/index.db`) };

  await followSubnet(indexer, { netuid: 1, discoverEveryMs: 1, onNotice }, stop.signal);
  await nextTurn();
  expect(onNotice.mock.calls).toEqual([["Subnet 1 was not searched. Down."]]);
});
