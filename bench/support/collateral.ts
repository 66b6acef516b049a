import { type Address, encodeFunctionData, getAddress, type Hex, keccak256, slice, toHex } from "viem";
import { collateralAbi as abi, CollateralClient, deployCollateral, parseTao, type Scope } from "../../src/index.ts";
import type { Bench } from "./chain.ts";

const URL_OF_47_CHARACTERS = "https://evidence.example.com/reports/00001.json";
const MD5: Hex = "0x9e107d9d372bb6826bd81d3542a419d6";
const DECISION_TIMEOUT = 3600;
const AMOUNT = parseTao("1");

/** Like real ones, these have hardly any zero bytes, which would be cheaper as call data. */
export const minerOf = (seed: number): Address => getAddress(slice(keccak256(toHex(`miner ${seed}`)), 0, 20));
export const executorOf = (seed: number): Hex => slice(keccak256(toHex(`executor ${seed}`)), 0, 16);

/** A Collateral contract, called through the functions that existing clients use. Each call returns its gas. */
export class MeasuredCollateral {
  readonly client: CollateralClient;
  readonly deploymentGas: number;
  readonly #bench: Bench;
  readonly #scope: Scope;
  readonly #trustee: Address;

  private constructor(bench: Bench, scope: Scope, address: Address, deploymentGas: number) {
    this.#bench = bench;
    this.#scope = scope;
    this.#trustee = bench.sender(0).address;
    this.client = new CollateralClient(bench.chain, address);
    this.deploymentGas = deploymentGas;
  }

  static async deploy(bench: Bench, scope: Scope): Promise<MeasuredCollateral> {
    const parameters = { netuid: 51, scope, decisionTimeout: DECISION_TIMEOUT };
    const { results, transactions } = await deployCollateral(bench.chain, bench.sender(0), parameters);
    return new MeasuredCollateral(bench, scope, results[0]?.address as Address, transactions[0]?.gasUsed as number);
  }

  deposit(miner: Address, executor: Hex): Promise<number> {
    const args = this.#scope === "miner" ? ([] as const) : ([this.#trustee, executor] as const);
    return this.#send(miner, encodeFunctionData({ abi, functionName: "deposit", args }), AMOUNT);
  }

  depositBatch(miner: Address, executors: Hex[]): Promise<number> {
    const args = [this.#trustee, executors.map((executorUuid) => ({ executorUuid, amount: AMOUNT }))] as const;
    const data = encodeFunctionData({ abi, functionName: "depositBatch", args });
    return this.#send(miner, data, AMOUNT * BigInt(executors.length));
  }

  /** Asks for one deposit's worth. */
  reclaim(miner: Address, executor: Hex): Promise<number> {
    const common = [AMOUNT, URL_OF_47_CHARACTERS, MD5] as const;
    const args = this.#scope === "miner" ? common : ([...common, executor] as const);
    return this.#send(miner, encodeFunctionData({ abi, functionName: "reclaimCollateral", args }));
  }

  slash(miner: Address, executor: Hex): Promise<number> {
    const common = [miner, AMOUNT / 4n, URL_OF_47_CHARACTERS, MD5] as const;
    const args = this.#scope === "miner" ? common : ([...common, executor] as const);
    return this.#send(this.#trustee, encodeFunctionData({ abi, functionName: "slashCollateral", args }));
  }

  async denyNewest(): Promise<number> {
    const args = [await this.#newestId(), URL_OF_47_CHARACTERS, MD5] as const;
    return this.#send(this.#trustee, encodeFunctionData({ abi, functionName: "denyReclaimRequest", args }));
  }

  async cancelNewest(miner: Address): Promise<number> {
    return this.#send(
      miner,
      encodeFunctionData({ abi, functionName: "cancelReclaim", args: [await this.#newestId()] }),
    );
  }

  async finalizeNewest(miner: Address): Promise<number> {
    await this.#bench.chain.transport.request("evm_increaseTime", [DECISION_TIMEOUT + 1]);
    return this.#send(
      miner,
      encodeFunctionData({ abi, functionName: "finalizeReclaim", args: [await this.#newestId()] }),
    );
  }

  /** Every single operation, by a miner who is new to the contract. */
  async measureAll(seed: number): Promise<Record<Operation, number>> {
    const [miner, first, further] = [minerOf(seed), executorOf(seed), executorOf(seed + 1)];
    const firstDeposit = await this.deposit(miner, first);
    const furtherDeposit = await this.deposit(miner, further);
    const topUp = await this.deposit(miner, first);
    const reclaim = await this.reclaim(miner, further);
    const finalize = await this.finalizeNewest(miner);
    await this.reclaim(miner, first);
    const deny = await this.denyNewest();
    await this.reclaim(miner, first);
    const cancel = await this.cancelNewest(miner);
    return {
      firstDeposit,
      furtherDeposit,
      topUp,
      reclaim,
      finalize,
      deny,
      cancel,
      slash: await this.slash(miner, first),
    };
  }

  async #newestId(): Promise<bigint> {
    return BigInt((await this.client.reclaims()).at(-1)?.reclaimRequestId ?? 0);
  }

  #send(from: Address, data: Hex, value?: bigint): Promise<number> {
    return this.#bench.gasOf(from, this.client.address, data, value);
  }
}

export type Operation =
  "firstDeposit" | "furtherDeposit" | "topUp" | "reclaim" | "finalize" | "deny" | "cancel" | "slash";
