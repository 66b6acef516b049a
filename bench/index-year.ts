// A year of the local chain, behind a public archive's limits.
import { once } from "node:events";
import { createServer, request } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { encodeFunctionData, toHex } from "viem";
import { developmentAccount } from "../src/devnet/accounts.ts";
import { collateralAbi, connect, deployCollateral } from "../src/index.ts";
import { Indexer, openStore } from "../src/indexer/index.ts";
import { onLocalChain } from "./support/chain.ts";
import type { Measurement } from "./support/measurement.ts";

const [BLOCKS, EVENTS] = [2_600_000, 5000];
const [MAX_BLOCKS, MAX_CALLS] = [10_000, 50];
/** Shorter than the usual 20 seconds, since time-outs are only counted. */
const TIMEOUT_MS = 5000;

interface Call {
  method: string;
  params: { fromBlock?: string; toBlock?: string }[];
}

/** Each event is a deposit in a block of its own, which the index must ask for to date it. */
export function measureYear(): Promise<Measurement[]> {
  return onLocalChain(async ({ chain, rpcUrl, folder, sender }) => {
    const { results } = await deployCollateral(chain, sender(0), { netuid: 1 }, { recordsDirectory: folder });
    const { address, blockNumber } = results[0] as (typeof results)[number];
    const [trustee, miner] = [0, 1].map((index) => developmentAccount(index).address);
    const data = encodeFunctionData({
      abi: collateralAbi,
      functionName: "deposit",
      args: [trustee, toHex(1, { size: 16 })],
    } as never);
    for (let event = 0; event < EVENTS; event++) {
      await chain.transport.request("hardhat_mine", [toHex(BLOCKS / EVENTS - 1)]);
      await chain.transport.request("eth_sendTransaction", [
        { from: miner, to: address, data, value: toHex(10n ** 18n), gas: toHex(500_000) },
      ]);
    }

    const counts = await behindLimits(rpcUrl, async (limitedUrl) => {
      const store = await openStore(join(folder, "year.db"));
      try {
        const limited = await connect({ rpcUrl: limitedUrl, requestTimeoutMs: TIMEOUT_MS });
        const indexer = await Indexer.open(limited, store, { contracts: [{ address, blockNumber }] });
        await indexer.catchUp();
        const deposits = await store.db
          .selectFrom("events")
          .select("log_index")
          .where("event", "=", "Deposit")
          .execute();
        const { contracts, corrections } = await indexer.status();
        if (deposits.length !== EVENTS || corrections > 0 || !contracts[0]?.hasFullHistory) {
          throw new Error(`The year's index is wrong: ${deposits.length} deposits, and ${JSON.stringify(contracts)}`);
        }
      } finally {
        await store.close();
      }
    });
    return [
      {
        work: "a year, from a node that times out past 10,000 blocks",
        value: counts.all,
        unit: "requests",
        atMost: 450,
      },
      { work: "those that time out", value: counts.unanswered, unit: "requests", atMost: 10 },
    ];
  });
}

/** Counts the requests to a proxy that refuses a large batch, and never answers one with a wide query. */
async function behindLimits(
  upstream: string,
  work: (rpcUrl: string) => Promise<void>,
): Promise<{ all: number; unanswered: number }> {
  const counts = { all: 0, unanswered: 0 };
  const isWide = ({ method, params: [range] }: Call): boolean =>
    method === "eth_getLogs" && Number(range?.toBlock) - Number(range?.fromBlock) >= MAX_BLOCKS;
  const server = createServer(async (incoming, response) => {
    counts.all++;
    const body = await text(incoming);
    const calls: Call[] = [JSON.parse(body)].flat();
    if (calls.length > MAX_CALLS) {
      response.end('{"jsonrpc":"2.0","id":null,"error":{"code":-32010,"message":"The batch request was too large"}}');
    } else if (calls.some(isWide)) counts.unanswered++;
    else {
      // A connection that is kept would be closed during a time-out.
      const options = { method: "POST", headers: { "content-type": "application/json" }, agent: false };
      const forwarded = request(upstream, options, (reply) => reply.pipe(response));
      forwarded.on("error", () => response.destroy()).end(body);
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  try {
    await work(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
    return counts;
  } finally {
    server.closeAllConnections();
    server.close();
  }
}
