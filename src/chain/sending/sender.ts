import { randomInt } from "node:crypto";
import { join, resolve } from "node:path";
import { type Address, keccak256, type LocalAccount, parseTransaction, toHex } from "viem";
import { OutcomeUnknownError, RefusedError } from "../../errors.ts";
import type { Chain } from "../chain.ts";
import { explainRevert } from "../contract.ts";
import { RpcError } from "../rpc-error.ts";
import { Claim, isStarted } from "./claim.ts";
import { estimate, insufficientFunds, readFunds, toRequest } from "./estimate.ts";
import { type Job, type JobStep, Journal, type SignedTransaction } from "./journal.ts";
import { nextNonce, readNonceView } from "./nonce.ts";
import type { Operation, Outcome, Preview, Receipt, Sender, SendOptions, Step } from "./operation.ts";
import { outcomeUnknown, type Settlement, settle } from "./settle.ts";

/** The fee cap is lowered by up to one part in this many, at random. */
const FEE_CAP_JITTER = 1024n;

export interface SenderOptions {
  /** Where signed transactions are saved. Every process that uses the key must be given the same folder. */
  journalDirectory: string;
  /** How long to wait for each transaction. The default is three minutes on a public chain, and one elsewhere. */
  timeoutMs?: number;
  /** Wait until each transaction's block is finalized, not only until it is mined. */
  finalized?: boolean;
}

/** Sends an account's operations, each exactly once. Any number of callers and processes may use it at a time. */
export function createSender(chain: Chain, account: LocalAccount, options: SenderOptions): Sender {
  let journal: Journal | undefined;
  return {
    address: account.address,
    async send<Item, Result>(
      operation: Operation<Item, Result>,
      sendOptions: SendOptions<Item, Result> = {},
    ): Promise<Outcome<Result>> {
      journal ??= new Journal(join(resolve(options.journalDirectory), await chain.identity(), account.address));
      const claim = await Claim.take<Item, Result>(journal, operation, sendOptions.idempotencyKey);
      if (!(claim instanceof Claim)) return toOutcome(claim, true);
      return new Run({ chain, account, journal, options }, claim, operation, sendOptions).complete();
    },
  };
}

interface Context {
  chain: Chain;
  account: LocalAccount;
  journal: Journal;
  options: SenderOptions;
}

/** One attempt at a job: plan, confirm, then sign, save, broadcast and settle each step in turn. */
class Run<Item, Result> {
  readonly #context: Context;
  readonly #from: Address;
  readonly #claim: Claim<Item, Result>;
  readonly #job: Job<Item, Result>;
  readonly #operation: Operation<Item, Result>;
  readonly #options: SendOptions<Item, Result>;

  constructor(
    context: Context,
    claim: Claim<Item, Result>,
    operation: Operation<Item, Result>,
    options: SendOptions<Item, Result>,
  ) {
    this.#context = context;
    this.#from = context.account.address;
    this.#claim = claim;
    this.#job = claim.job;
    this.#operation = operation;
    this.#options = options;
  }

  async complete(): Promise<Outcome<Result>> {
    const job = this.#job;
    const resumed = job.steps.some(isStarted);
    try {
      if (resumed) this.#report();
      else await this.#plan();
      if (job.steps.length > 0) await this.#confirm();
      for (const step of job.steps) await this.#completeStep(step);
      await this.#operation.finish?.(minedSteps(job));
    } catch (error) {
      // The failure is what the caller must hear of. A job that cannot be released counts as abandoned anyway.
      await this.#claim.release("stopped").catch(() => {});
      throw error;
    }
    await this.#claim.release("finished");
    return toOutcome(job, resumed);
  }

  async #plan(): Promise<void> {
    this.#job.steps = (await this.#operation.plan()).map((items) => ({ items }));
    if (this.#operation.repeatIsHarmless) return;
    await this.#claim.assertNoRepeat((item) => this.#operation.identify?.(item) ?? item);
  }

  async #confirm(): Promise<void> {
    const { steps } = this.#job;
    const flying = steps.find((step) => step.signed !== undefined);
    let preview: Preview<Item>;
    try {
      preview = await this.#preview(steps.filter((step) => !isStarted(step)));
    } catch (error) {
      if (flying === undefined || !(error instanceof RefusedError)) throw error;
      // That the rest is refused must not leave the transaction in flight unknown for good.
      await this.#options.confirm?.(await this.#preview([]));
      await this.#completeStep(flying);
      throw error;
    }
    await this.#options.confirm?.(preview);
  }

  async #preview(unsigned: JobStep<Item, Result>[]): Promise<Preview<Item>> {
    const { chain } = this.#context;
    const funds = readFunds(chain, this.#from);
    const priced = unsigned.map(async ({ items }) => {
      const call = await this.#operation.encode(items, minedSteps(this.#job));
      return { value: call.value ?? 0n, ...(await estimate(chain, this.#from, call, this.#operation, funds)) };
    });
    const [{ balance }, estimates] = await Promise.all([funds, Promise.all(priced)]);

    let value = 0n;
    let fee = 0n;
    let required = 0n;
    for (const next of estimates) {
      if (value + fee + next.required > required) required = value + fee + next.required;
      value += next.value;
      fee += next.fee;
    }
    if (balance < required) throw insufficientFunds(chain, this.#from, balance, required);

    const items = unsigned.flatMap((step) => step.items);
    const resumedItems = countItems(this.#job.steps.filter(isStarted));
    return { from: this.#from, items, transactions: unsigned.length, value, fee, resumedItems };
  }

  async #completeStep(step: JobStep<Item, Result>): Promise<void> {
    while (step.mined === undefined) {
      const isFirstAttempt = step.signed === undefined;
      const signed = step.signed ?? (await this.#sign(step));
      const settlement = await this.#settle(step, signed, isFirstAttempt).catch((error: unknown) => {
        // Any other error would tell the caller that nothing was sent.
        throw error instanceof OutcomeUnknownError ? error : outcomeUnknown(signed, error);
      });
      this.#report();

      if (settlement.kind === "mined") {
        if (!settlement.receipt.succeeded) throw await this.#explainRevert(signed, settlement.receipt);
      } else if (isFirstAttempt) throw settlement.error;
      // An earlier run's transaction that can never be mined is signed afresh: the user has just asked again.
    }
  }

  /** The transaction is on disk before this returns, and so before any node has seen it. */
  async #sign(step: JobStep<Item, Result>): Promise<SignedTransaction> {
    const { chain, account, journal } = this.#context;
    const call = await this.#operation.encode(step.items, minedSteps(this.#job));
    const [{ gasLimit, maxFeePerGas }, nonceView, head] = await Promise.all([
      estimate(chain, this.#from, call, this.#operation, readFunds(chain, this.#from)),
      readNonceView(chain, journal, this.#from),
      chain.head(),
    ]);

    try {
      return await this.#claim.update(async () => {
        this.#options.signal?.throwIfAborted();
        const nonce = await nextNonce(journal, nonceView);
        const raw = await account.signTransaction({
          type: "eip1559",
          chainId: chain.id,
          nonce,
          gas: BigInt(gasLimit),
          to: call.to,
          data: call.data,
          value: call.value,
          maxFeePerGas: call.tightFee ? maxFeePerGas : withJitter(maxFeePerGas),
          maxPriorityFeePerGas: 0n,
        });
        step.signed = { hash: keccak256(raw), raw, nonce, signedAtBlock: head.number, signedAt: Date.now() };
        return step.signed;
      });
    } catch (error) {
      step.signed = undefined;
      throw error;
    }
  }

  /** Finds out what became of a transaction, and saves that. */
  async #settle(step: JobStep<Item, Result>, signed: SignedTransaction, isFirstAttempt: boolean): Promise<Settlement> {
    const { chain, journal, options } = this.#context;
    this.#report();
    const settlement = await settle(chain, journal, this.#from, signed, {
      isFirstAttempt,
      timeoutMs: options.timeoutMs ?? (chain.isPublic ? 180_000 : 60_000),
      finalized: options.finalized ?? false,
      path: journal.pathOf(this.#job.id),
    });

    await this.#claim.update(async () => {
      if (settlement.kind === "mined") {
        const { receipt, blockHash } = settlement;
        const { hash, blockNumber, gasUsed, fee } = receipt;
        const last = await journal.lastMined();
        if (last === undefined || last.nonce < signed.nonce || last.seenAt < signed.signedAt) {
          await journal.saveLastMined({ nonce: signed.nonce, blockNumber, blockHash, seenAt: Date.now() });
        }
        if (receipt.succeeded) {
          const results = this.#operation.decode(step.items, receipt);
          step.mined = { transaction: { hash, blockNumber, gasUsed, fee }, results };
        }
      }
      step.signed = undefined;
    });
    return settlement;
  }

  /** A receipt holds no reason, so the call is repeated on the state that its block left. */
  async #explainRevert({ raw }: SignedTransaction, receipt: Receipt): Promise<RefusedError> {
    const { to, data: input = "0x", value } = parseTransaction(raw);
    const request = toRequest(this.#from, { to: to ?? undefined, data: input, value });
    const failure: unknown = await this.#context.chain
      .request("eth_call", request, toHex(receipt.blockNumber))
      .catch((error: unknown) => error);
    const data = failure instanceof RpcError ? failure.revertData : undefined;
    const reason = data === undefined ? undefined : explainRevert(this.#operation, data);
    return new RefusedError(`Transaction ${receipt.hash} was mined and reverted. ${reason?.message ?? ""}`.trim(), {
      code: reason?.code ?? "Reverted",
      hint: reason?.hint ?? "It changed nothing but cost its fee, so it is safe to run this again.",
    });
  }

  #report(): void {
    const flying = this.#job.steps.find((step) => step.signed !== undefined);
    this.#options.onProgress?.({
      done: minedSteps(this.#job),
      inFlight: flying?.signed && { hash: flying.signed.hash, items: flying.items },
      totalItems: countItems(this.#job.steps),
    });
  }
}

/**
 * Signatures are deterministic. Two equal operations that met on one nonce, as from two machines, would have equal
 * bytes, and both would report the one transaction as their own. The cap is not what is charged, so this costs nothing.
 */
function withJitter(maxFeePerGas: bigint): bigint {
  return maxFeePerGas - (BigInt(randomInt(2 ** 40)) % (maxFeePerGas / FEE_CAP_JITTER + 1n));
}

function minedSteps<Item, Result>(job: Job<Item, Result>): Step<Item, Result>[] {
  return job.steps.flatMap(({ items, mined }) => (mined === undefined ? [] : [{ items, ...mined }]));
}

function countItems(steps: JobStep[]): number {
  return steps.reduce((count, step) => count + step.items.length, 0);
}

function toOutcome<Result>(job: Job<unknown, Result>, resumed: boolean): Outcome<Result> {
  const steps = minedSteps(job);
  return {
    results: steps.flatMap((step) => step.results),
    transactions: steps.map((step) => step.transaction),
    resumed,
  };
}
