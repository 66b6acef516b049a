// Stored files name their chain and its transactions, so that chain is recorded with them, and played again.
import { toHex } from "viem";
import { SEND } from "../../chain/support.ts";
import { startChain } from "../../support/chain.ts";
import { startProxy } from "../../support/proxy.ts";

/** A chain's clock cannot go back, so the history is set in a time that has not come. */
const START_TIME = Date.UTC(2100, 0) / 1000;

async function hashesOf({ rpc }, number: number) {
  const { hash, timestamp } = await rpc("eth_getBlockByNumber", toHex(number), false);
  return { timestamp: Number(timestamp), hashes: [hash, await rpc("chain_getBlockHash", number)] };
}

/** A new chain, with `history()`: each block's time and hashes, and its signed transaction if it has one. */
export async function startRecordedChain() {
  const place = await startChain();
  await place.rpc("evm_setNextBlockTimestamp", START_TIME);
  const signed = Array((await place.chain.head()).number + 1).fill(null);
  const { rpcUrl } = await startProxy(place.rpcUrl, ({ calls, forward }) => {
    signed.push(...calls.filter(({ method }) => method === SEND).map(({ params }) => params[0]));
    return forward();
  });
  const history = () => Promise.all(signed.map(async (raw, number) => ({ ...(await hashesOf(place, number)), raw })));
  return { ...place, rpcUrl, history };
}

/** A new chain that has had the same transactions, and gives its blocks the hashes that they had then. */
export async function replayChain(history) {
  const place = await startChain();
  const pairs = [];
  for (const [number, { timestamp, hashes, raw }] of history.entries()) {
    if (raw !== null) {
      await place.rpc("evm_setNextBlockTimestamp", timestamp);
      await place.rpc(SEND, raw);
    }
    pairs.push(...(await hashesOf(place, number)).hashes.map((hash, side) => [hash, hashes[side]]));
  }

  const swap = (value, names) =>
    JSON.parse(JSON.stringify(value).replace(/0x\w{64}\b/g, (hash) => names.get(hash) ?? hash));
  const [asThen, asNow] = [new Map(pairs), new Map(pairs.map(([now, then]) => [then, now]))];
  const { rpcUrl } = await startProxy(place.rpcUrl, async ({ body, forward }) =>
    swap(await forward(swap(body, asNow)), asThen),
  );
  return { ...place, rpcUrl };
}
