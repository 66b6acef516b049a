import { type Bench, onLocalChain } from "./support/chain.ts";
import { executorOf, MeasuredCollateral, minerOf, type Operation } from "./support/collateral.ts";
import { runCommand } from "./support/command.ts";
import { countRequests } from "./support/counter.ts";
import type { Measurement } from "./support/measurement.ts";

const MINERS = 256;
const EXECUTORS_EACH = 40;
const POSITIONS = MINERS * EXECUTORS_EACH;

export function measure(): Promise<Measurement[]> {
  return onLocalChain(async (bench) => {
    const small = await filled(bench, 2, 5);
    const large = await filled(bench, MINERS, EXECUTORS_EACH);
    const surety = (command: string) => (rpcUrl: string) =>
      runCommand(bench.folder, [command, "--json", "--rpc-url", rpcUrl, "--contract-address", large.client.address]);

    const [statusRequests, status] = await countRequests(bench.rpcUrl, surety("status"));
    const listed: number = JSON.parse(status.stdout).positions.length;
    if (listed !== POSITIONS) throw new Error(`status listed ${listed} of ${POSITIONS} positions.`);
    const [verifyRequests] = await countRequests(bench.rpcUrl, surety("verify"));

    const [few, many] = [await small.measureAll(1_000_000), await large.measureAll(1_000_000)];
    const differences = (Object.keys(few) as Operation[]).map(
      (name) => (100 * Math.abs(many[name] - few[name])) / few[name],
    );
    return [
      {
        work: "largest change in an operation's gas, 10 to 10,240 positions",
        value: Math.max(...differences),
        unit: "%",
        atMost: 5,
      },
      {
        work: "status on 10,240 positions",
        value: statusRequests,
        unit: "requests",
        atMost: 10,
        note: `${status.seconds.toFixed(1)} s`,
      },
      { work: "its peak memory", value: Math.round(status.megabytes), unit: "MB", atMost: 250 },
      { work: "verify", value: verifyRequests, unit: "requests", atMost: 5 },
    ];
  });
}

async function filled(bench: Bench, miners: number, executorsEach: number): Promise<MeasuredCollateral> {
  const contract = await MeasuredCollateral.deploy(bench, "executor");
  for (let miner = 0; miner < miners; miner++) {
    const executors = Array.from({ length: executorsEach }, (_, index) => executorOf(miner * executorsEach + index));
    await contract.depositBatch(minerOf(miner), executors);
  }
  return contract;
}
