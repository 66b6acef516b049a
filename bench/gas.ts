import type { Scope } from "../src/index.ts";
import { type Bench, onLocalChain } from "./support/chain.ts";
import { executorOf, MeasuredCollateral, minerOf } from "./support/collateral.ts";
import type { Measurement } from "./support/measurement.ts";

const BATCH_SIZE = 100;

export function measure(): Promise<Measurement[]> {
  return onLocalChain(async (bench) => {
    const perExecutor = await inUse(bench, "executor");
    const gas = await perExecutor.measureAll(1);
    const executors = Array.from({ length: BATCH_SIZE }, (_, index) => executorOf(100 + index));
    const batch = await perExecutor.depositBatch(minerOf(100), executors);
    const perMiner = await (await inUse(bench, "miner")).measureAll(1);

    const row = (work: string, value: number, atMost?: number): Measurement => ({ work, value, unit: "gas", atMost });
    return [
      row("a miner's first deposit", gas.firstDeposit),
      row("a: deposit for a further executor", gas.furtherDeposit),
      row("top-up", gas.topUp),
      row("b: reclaim that executor's whole deposit", gas.reclaim),
      row("c: finalize it", gas.finalize),
      row("deny", gas.deny),
      row("cancel", gas.cancel),
      row("partial slash", gas.slash),
      row("lifecycle, a + b + c", gas.furtherDeposit + gas.reclaim + gas.finalize, 215_000),
      row(`each deposit in a new miner's batch of ${BATCH_SIZE}`, Math.ceil(batch / BATCH_SIZE), 32_000),
      row("deployment", perExecutor.deploymentGas),
      row("miner scope: a miner's first deposit", perMiner.firstDeposit, 100_000),
      row("miner scope: top-up", perMiner.topUp, 100_000),
      row("miner scope: reclaim", perMiner.reclaim, 200_000),
      row("miner scope: finalize", perMiner.finalize, 100_000),
      row("miner scope: deny", perMiner.deny, 100_000),
      row("miner scope: partial slash", perMiner.slash, 200_000),
    ];
  });
}

/** A contract on which another miner has already deposited and opened a request. */
async function inUse(bench: Bench, scope: Scope): Promise<MeasuredCollateral> {
  const contract = await MeasuredCollateral.deploy(bench, scope);
  await contract.deposit(minerOf(0), executorOf(0));
  await contract.reclaim(minerOf(0), executorOf(0));
  return contract;
}
