import type { Address, Hash, Hex } from "viem";
import { type Engine, EngineError } from "./engine.ts";
import type { Terms } from "./raw-transaction.ts";
import { frontierError } from "./rpc-error.ts";
import { TRANSACTION_GAS_LIMIT } from "./subtensor.ts";

export interface Submission extends Terms {
  /** Asked for only when a waiting transaction has the same nonce, as recovering a sender is slow. */
  identify(): Promise<{ sender: Address; hash?: Hash }>;
  send(engine: Engine): Promise<Hash>;
}

interface EngineTransaction {
  hash: Hash;
  from: Address;
  to: Address | null;
  nonce: Hex;
  value: Hex;
  gas: Hex;
  gasPrice: Hex;
  maxFeePerGas?: Hex;
}

interface Waiting {
  readonly hash: Hash;
  readonly maxCostWei: bigint;
}

const ENGINE_SUGGESTED_TIP_WEI: bigint = 1_000_000_000n;

const OUT_OF_MONEY: RegExp = /enough funds/;

const FRONTIER_WORDING: readonly (readonly [engineWording: RegExp, frontierWording: string])[] = [
  [/nonce too low/i, "nonce too low"],
  [OUT_OF_MONEY, "insufficient funds for gas * price + value"],
  [/requires at least \d+ gas/, "intrinsic gas too low"],
  [/invalid chainId|signed for another chain/, "invalid chain id"],
  [/maxPriorityFeePerGas .* bigger than/, "max priority fee per gas higher than max fee per gas"],
  [/init code length/, "max initcode size exceeded"],
];

/** Frontier's admission rules, in front of EDR's own pool. */
export class Pool {
  readonly #engine: Engine;
  /** EDR's pool by sender and nonce. Asking EDR instead would copy all waiting calldata on each submission. */
  readonly #waiting: Map<Address, Map<bigint, Waiting>> = new Map();

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  get size(): number {
    return [...this.#waiting.values()].reduce((sum, byNonce) => sum + byNonce.size, 0);
  }

  /** The next block's base fee. `eth_feeHistory` also has it, but executes every waiting transaction to say so. */
  async baseFee(): Promise<bigint> {
    return BigInt(await this.#engine<Hex>("eth_gasPrice")) - ENGINE_SUGGESTED_TIP_WEI;
  }

  async add(submission: Submission): Promise<Pick<EngineTransaction, "hash" | "from" | "to">> {
    if (submission.gas > TRANSACTION_GAS_LIMIT) throw frontierError("exceeds block gas limit");
    if (submission.maxFeePerGas < (await this.baseFee())) throw frontierError("gas price less than block base fee");
    await this.#refuseReplacement(submission);

    const hash = await submission.send(this.#engine).catch(rephrase);
    const transaction = await this.#engine<EngineTransaction>("eth_getTransactionByHash", hash);
    this.#remember(transaction);
    return transaction;
  }

  /** The account's nonce, plus its waiting transactions up to the first gap. */
  async pendingNonce(sender: Address): Promise<bigint> {
    const byNonce = this.#waiting.get(lowerCase(sender));
    let nonce = await this.#minedNonce(sender);
    while (byNonce?.has(nonce)) nonce++;
    return nonce;
  }

  async hasReady(): Promise<boolean> {
    for (const [sender, byNonce] of this.#waiting) {
      if (byNonce.has(await this.#minedNonce(sender))) return true;
    }
    return false;
  }

  /**
   * Calls EDR, and recovers if it fails to build a block, mined or pending. It abandons the whole block when one
   * sender runs out of money part-way, and would do so for ever.
   */
  async callRecovering<Result>(method: string, ...params: unknown[]): Promise<Result> {
    try {
      return await this.#engine<Result>(method, ...params);
    } catch (error) {
      if (!OUT_OF_MONEY.test(String(error)) || !(await this.#dropUnaffordable())) throw error;
      return this.callRecovering(method, ...params);
    }
  }

  async refresh(): Promise<void> {
    const transactions = await this.#engine<EngineTransaction[]>("eth_pendingTransactions");
    this.#waiting.clear();
    for (const transaction of transactions) this.#remember(transaction);
  }

  /** Drops each transaction that its sender may be unable to pay for after the earlier ones. Says if any went. */
  async #dropUnaffordable(): Promise<boolean> {
    const sizeBefore = this.size;
    for (const [sender, byNonce] of this.#waiting) {
      let balance = BigInt(await this.#engine<Hex>("eth_getBalance", sender, "latest"));
      let nonce = await this.#minedNonce(sender);
      for (let next = byNonce.get(nonce); next; next = byNonce.get(++nonce)) {
        balance -= next.maxCostWei;
        if (balance >= 0n) continue;
        await this.#engine("hardhat_dropTransaction", next.hash);
        break;
      }
    }
    await this.refresh();
    return this.size < sizeBefore;
  }

  /** Subtensor gives every EVM transaction the same priority, so no fee is high enough to replace one. */
  async #refuseReplacement({ nonce, identify }: Submission): Promise<void> {
    if (![...this.#waiting.values()].some((byNonce) => byNonce.has(nonce))) return;

    const { sender, hash } = await identify();
    const rival = this.#waiting.get(lowerCase(sender))?.get(nonce);
    if (rival) throw frontierError(rival.hash === hash ? "already known" : "replacement transaction underpriced");
  }

  #remember({ hash, from, nonce, value, gas, gasPrice, maxFeePerGas = gasPrice }: EngineTransaction): void {
    const byNonce = this.#waiting.get(from) ?? new Map<bigint, Waiting>();
    byNonce.set(BigInt(nonce), { hash, maxCostWei: BigInt(value) + BigInt(gas) * BigInt(maxFeePerGas) });
    this.#waiting.set(from, byNonce);
  }

  async #minedNonce(sender: Address): Promise<bigint> {
    return BigInt(await this.#engine<Hex>("eth_getTransactionCount", sender, "latest"));
  }
}

function lowerCase(address: Address): Address {
  return address.toLowerCase() as Address;
}

function rephrase(error: unknown): never {
  if (!(error instanceof EngineError)) throw error;
  const wording = FRONTIER_WORDING.find(([engineWording]) => engineWording.test(error.message))?.[1];
  throw frontierError(wording ?? error.message);
}
