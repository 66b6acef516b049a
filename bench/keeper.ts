import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { developmentAccount } from "../src/devnet/accounts.ts";
import { CollateralClient, deployCollateral, parseTao } from "../src/index.ts";
import { uuidFromBytes } from "../src/input/identifiers.ts";
import { skipRequestIds } from "./support/age.ts";
import { type Bench, onLocalChain } from "./support/chain.ts";
import { executorOf } from "./support/collateral.ts";
import { runCommand } from "./support/command.ts";
import { countRequests } from "./support/counter.ts";
import type { Measurement } from "./support/measurement.ts";

const REQUESTS = 1000;
const MINER = 1;
const DELEGATE = 2;
const CLOSED_REQUESTS = 1_000_000;

export async function measure(): Promise<Measurement[]> {
  return [...(await measureDenials()), ...(await measureAge())];
}

/** The whole command, from its start, on a chain with 12-second blocks. Requests that the node refuses count too. */
function measureDenials(): Promise<Measurement[]> {
  return onLocalChain(
    async (bench) => {
      const executors = Array.from({ length: REQUESTS }, (_, index) => uuidFromBytes(executorOf(index)));
      const client = await withOpenRequests(bench, executors);
      await writeFile(join(bench.folder, "busy.csv"), ["executor_uuid", ...executors].join("\n"));
      // The rate limit is shared, so what the setup used must come back first.
      await sleep(1000);

      const args = ["keeper", "validator", "--once", "--yes", "--json", "--busy", "busy.csv"];
      const [requests, run] = await countRequests(bench.rpcUrl, (rpcUrl) =>
        runCommand(bench.folder, [...args, "--contract-address", client.address], {
          RPC_URL: rpcUrl,
          PRIVATE_KEY: developmentAccount(DELEGATE).privateKey,
        }),
      );
      const denied: number = JSON.parse(run.stdout).actions[0].reclaimRequestIds.length;
      const open = (await client.reclaims()).length;
      if (denied !== REQUESTS || open > 0) throw new Error(`The keeper denied ${denied}, and left ${open} open.`);

      const work = "deny 1,000 open requests, at one request a second";
      return [{ work, value: requests, unit: "requests", atMost: 60, note: `${run.seconds.toFixed(0)} s` }];
    },
    { blockTimeMs: 12_000, rateLimit: 1 },
  );
}

/** A quiet round of each keeper, the whole command, on a new contract and an old one. Request 1 is open on both. */
function measureAge(): Promise<Measurement[]> {
  return onLocalChain(async (bench) => {
    const [young, old] = [await withOneRequest(bench, 0), await withOneRequest(bench, CLOSED_REQUESTS)];
    const roles = [
      { role: "validator", key: DELEGATE, flags: ["--busy", "busy.json"] },
      { role: "miner", key: MINER, flags: ["--exit-on-upgrade"] },
    ];
    const measurements: Measurement[] = [];
    for (const { role, key, flags } of roles) {
      const round = async ({ address }: CollateralClient): Promise<number> => {
        await writeFile(join(bench.folder, "busy.json"), JSON.stringify({ updatedAt: new Date(), busy: [] }));
        await bench.chain.transport.request("evm_mine");
        const args = ["keeper", role, "--once", "--yes", "--json", "--contract-address", address, ...flags];
        const [requests] = await countRequests(bench.rpcUrl, (rpcUrl) =>
          runCommand(bench.folder, args, { RPC_URL: rpcUrl, PRIVATE_KEY: developmentAccount(key).privateKey }),
        );
        return requests;
      };
      await round(young);
      const first = await round(old);
      const [whenYoung, whenOld] = [await round(young), await round(old)];
      measurements.push({
        work: `a ${role}'s round, after 1,000,000 closed requests`,
        value: whenOld,
        unit: "requests",
        atMost: whenYoung,
        note: `${whenYoung} on a new contract; ${first} once, to find the oldest open request`,
      });
    }
    return measurements;
  });
}

async function withOneRequest(bench: Bench, closedSince: number): Promise<CollateralClient> {
  const client = await withOpenRequests(bench, [uuidFromBytes(executorOf(0))]);
  await skipRequestIds(bench.chain, client.address, closedSince);
  return client;
}

async function withOpenRequests({ chain, sender }: Bench, executors: string[]): Promise<CollateralClient> {
  const [record] = (await deployCollateral(chain, sender(0), { netuid: 51 })).results;
  if (record === undefined) throw new Error("Nothing was deployed.");
  const clientOf = (account: number): CollateralClient => new CollateralClient(chain, record.address, sender(account));

  await clientOf(0).setDelegate(sender(DELEGATE).address);
  await clientOf(MINER).deposit(executors.map((executorUuid) => ({ executorUuid, amount: parseTao("0.01") })));
  await clientOf(MINER).reclaimAll();
  return clientOf(0);
}
