// Every gas figure in the docs. A test finds each there by its `work`, and fails if the two differ.
import type { Address } from "viem";
import {
  CheckpointClient,
  deployCheckpoint,
  deployMap,
  MapClient,
  type MapInput,
  type PutOptions,
  type Scope,
} from "../src/index.ts";
import { type Bench, onLocalChain } from "./support/chain.ts";
import { executorOf, MeasuredCollateral, minerOf } from "./support/collateral.ts";
import { mapSettings } from "./support/map.ts";
import type { Measurement } from "./support/measurement.ts";

const DEPOSIT_BATCH = 100;
const MAP_BATCH = 40;
const LONG_KEY_BYTES = 40;
const RAIL_GAS = { largeCheckpoint: 1_072_601, mapUpdate: 28_865 };

export async function measure(): Promise<Measurement[]> {
  return [...(await onLocalChain(collateral)), ...(await onLocalChain(checkpoint)), ...(await onLocalChain(map))];
}

function row(work: string, value: number, atMost?: number): Measurement {
  return { work, value, unit: "gas", atMost };
}

async function collateral(bench: Bench): Promise<Measurement[]> {
  const perExecutor = await inUse(bench, "executor");
  const gas = await perExecutor.measureAll(1);
  const executors = Array.from({ length: DEPOSIT_BATCH }, (_, index) => executorOf(100 + index));
  const batch = await perExecutor.depositBatch(minerOf(100), executors);
  const perMiner = await (await inUse(bench, "miner")).measureAll(1);

  return [
    row("A miner's first deposit", gas.firstDeposit),
    row("a: deposit for a further executor", gas.furtherDeposit),
    row("Top-up", gas.topUp),
    row("b: reclaim that whole deposit", gas.reclaim),
    row("c: finalize it", gas.finalize),
    row("Deny", gas.deny),
    row("Cancel", gas.cancel),
    row("Partial slash", gas.slash),
    row("Lifecycle, a + b + c", gas.furtherDeposit + gas.reclaim + gas.finalize, 215_000),
    row(`Each deposit in a new miner's batch of ${DEPOSIT_BATCH}`, Math.ceil(batch / DEPOSIT_BATCH), 32_000),
    row("Deployment", perExecutor.deploymentGas),
    row("First deposit, miner scope", perMiner.firstDeposit, 100_000),
    row("Top-up, miner scope", perMiner.topUp, 100_000),
    row("Reclaim, miner scope", perMiner.reclaim, 200_000),
    row("Finalize, miner scope", perMiner.finalize, 100_000),
    row("Deny, miner scope", perMiner.deny, 100_000),
    row("Partial slash, miner scope", perMiner.slash, 200_000),
  ];
}

/** A contract on which another miner has already deposited and opened a request. */
async function inUse(bench: Bench, scope: Scope): Promise<MeasuredCollateral> {
  const contract = await MeasuredCollateral.deploy(bench, scope);
  await contract.deposit(minerOf(0), executorOf(0));
  await contract.reclaim(minerOf(0), executorOf(0));
  return contract;
}

async function checkpoint({ chain, sender }: Bench): Promise<Measurement[]> {
  const { results } = await deployCheckpoint(chain, sender(0));
  const client = new CheckpointClient(chain, results[0]?.address as Address, sender(0));
  const gasOf = async (size: number, options?: PutOptions): Promise<number> =>
    (await client.put(Buffer.alloc(size, 0xab), options)).transactions[0]?.gasUsed ?? Number.NaN;

  return [
    row("A bounded checkpoint", await gasOf(32, { bounded: true })),
    row("A checkpoint of 64 KiB of non-zero bytes", await gasOf(65_536), Math.floor(1.08 * RAIL_GAS.largeCheckpoint)),
  ];
}

async function map({ chain, sender }: Bench): Promise<Measurement[]> {
  const { results } = await deployMap(chain, sender(0));
  const client = new MapClient(chain, results[0]?.address as Address, sender(0));
  const gasEach = async (inputs: MapInput[]): Promise<number> => {
    const { transactions } = await client.set(inputs);
    return Math.ceil(transactions.reduce((sum, { gasUsed }) => sum + gasUsed, 0) / inputs.length);
  };
  const addThenUpdate = async (first: number, count: number, keyBytes?: number): Promise<[number, number]> => [
    await gasEach(mapSettings(first, count, "1000", keyBytes)),
    await gasEach(mapSettings(first, count, "2000", keyBytes)),
  ];

  await client.set(mapSettings(0, 1, "1000"));
  const [added, updated] = await addThenUpdate(1, 1);
  const [addedInBatch, updatedInBatch] = await addThenUpdate(2, MAP_BATCH);
  const [, updatedWithLongKeys] = await addThenUpdate(0, MAP_BATCH, LONG_KEY_BYTES);
  return [
    row("A new Map entry", added),
    row("One Map update", updated),
    row(`Each new Map entry in a batch of ${MAP_BATCH}`, addedInBatch),
    row(`Each Map update in a batch of ${MAP_BATCH}`, updatedInBatch, Math.floor(RAIL_GAS.mapUpdate / 2)),
    row(`The same with ${LONG_KEY_BYTES}-byte keys`, updatedWithLongKeys),
  ];
}
