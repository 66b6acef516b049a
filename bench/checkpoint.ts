import { createHash } from "node:crypto";
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { type Address, isAddressEqual, toHex } from "viem";
import { developmentAccount } from "../src/devnet/accounts.ts";
import { CheckpointClient, connect, deployCheckpoint } from "../src/index.ts";
import { type Bench, onLocalChain } from "./support/chain.ts";
import { type CommandRun, runCommand } from "./support/command.ts";
import { countRequests } from "./support/counter.ts";
import { type Measurement, median } from "./support/measurement.ts";

const MB = 1_000_000;
const BLOCKS = 256;
const LISTED = 20;

export async function measure(): Promise<Measurement[]> {
  return [...(await onLocalChain(listing)), ...(await onLocalChain(roundTrips))];
}

async function deployed({ chain, sender }: Bench): Promise<CheckpointClient> {
  const { results } = await deployCheckpoint(chain, sender(0));
  return new CheckpointClient(chain, results[0]?.address as Address, sender(0));
}

function incompressible(size: number): Buffer {
  return createHash("shake256", { outputLength: size }).update(String(size)).digest();
}

async function listing(bench: Bench): Promise<Measurement[]> {
  const client = await deployed(bench);
  for (let block = 0; block < BLOCKS; block++) {
    if (block % 12 === 0 && block < 12 * LISTED) await client.put(incompressible(1000 + block));
    else await bench.chain.transport.request("evm_mine");
  }

  const command = async (...flags: string[]): Promise<number> => {
    const args = ["checkpoint", "list", "--json", "--contract-address", client.address, ...flags];
    const [requests, { stdout }] = await countRequests(bench.rpcUrl, (url) =>
      runCommand(bench.folder, [...args, "--rpc-url", url]),
    );
    assertAllFound(JSON.parse(stdout).checkpoints.length);
    return requests;
  };
  const byLogs = async (rpcUrl: string): Promise<number> =>
    (await new CheckpointClient(await connect({ rpcUrl }), client.address).list()).checkpoints.length;
  const byScan = async (rpcUrl: string): Promise<number> => {
    const chain = await connect({ rpcUrl });
    let found = 0;
    for (let depth = 0; depth < BLOCKS; depth++) {
      const block = await chain.request("eth_getBlockByNumber", toHex(chain.connectedAt.number - depth), true);
      const calls = (block?.transactions ?? []) as { to: Address | null }[];
      found += calls.filter(({ to }) => to && isAddressEqual(to, client.address)).length;
    }
    return found;
  };
  const timed = async (work: string, find: (rpcUrl: string) => Promise<number>): Promise<Measurement> => {
    const [requests] = await countRequests(bench.rpcUrl, find);
    const times: number[] = [];
    for (let round = 0; round < 5; round++) {
      const start = performance.now();
      assertAllFound(await find(bench.rpcUrl));
      times.push(performance.now() - start);
    }
    return { work, value: Math.round(median(times)), unit: "ms", note: `${requests} requests` };
  };

  return [
    {
      work: `list of ${BLOCKS} blocks with ${LISTED} checkpoints`,
      value: await command(),
      unit: "requests",
      atMost: 5,
    },
    { work: "the same, with transactions.csv", value: await command("--csv"), unit: "requests", atMost: 5 },
    await timed("that list, in the library", byLogs),
    await timed("a scan of every block, as Rail does", byScan),
  ];
}

function assertAllFound(count: number): void {
  if (count !== LISTED) throw new Error(`${count} of ${LISTED} checkpoints were found.`);
}

async function roundTrips(bench: Bench): Promise<Measurement[]> {
  const { address } = await deployed(bench);
  const env = { RPC_URL: bench.rpcUrl, PRIVATE_KEY: developmentAccount(1).privateKey };
  const surety = (...args: string[]): Promise<CommandRun> =>
    runCommand(bench.folder, ["checkpoint", ...args, "--json", "--contract-address", address], env);

  const roundTrip = async (megabytes: number): Promise<{ seconds: number; fee: string; rows: Measurement[] }> => {
    const data = incompressible(megabytes * MB);
    await writeFile(join(bench.folder, "in"), data);
    const put = await surety("put", "--file", "in", "--yes");
    const { id, feeTao } = JSON.parse(put.stdout);
    const get = await surety("get", id, "--out", "out", "--force");
    if (!data.equals(await readFile(join(bench.folder, "out")))) throw new Error("get returned other bytes.");

    const rows = Object.entries({ put, get }).map(([name, run]): Measurement => {
      const work = `peak memory of ${name}, ${megabytes} MB`;
      return { work, value: Math.round(run.megabytes), unit: "MB", atMost: 400, note: `${run.seconds.toFixed(1)} s` };
    });
    return { seconds: put.seconds + get.seconds, fee: feeTao, rows };
  };

  const [small, large] = [await roundTrip(5), await roundTrip(50)];
  return [
    ...small.rows,
    ...large.rows,
    { work: "time for 50 MB, over time for 5 MB", value: large.seconds / small.seconds, unit: "times", atMost: 10 },
    {
      work: "cost of incompressible data",
      value: Number(large.fee) / 50,
      unit: "TAO per MB",
      note: `${large.fee} for 50`,
    },
  ];
}
