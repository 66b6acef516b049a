import { OutcomeUnknownError, RefusedError } from "../../errors.ts";
import type { Chain } from "../chain.ts";
import type { Endpoint } from "../endpoint.ts";
import { type Claim, isStarted } from "./claim.ts";
import { inFlight, type Job, type JobStep, type SignedTransaction } from "./journal.ts";
import { describeAbandoned, nextNonce } from "./nonce.ts";
import type { IncludedTransaction, Outcome, Preview, SendOptions, Step } from "./operation.ts";
import { outcomeUnknown, type Settlement, type SettleOptions } from "./settlement.ts";
import type { Price, Unsigned, Work } from "./work.ts";

const MAX_BLOCKING_MS = 500;

type Waiting = Pick<SettleOptions, "journal" | "timeoutMs" | "finalized">;

/** One attempt at a job: plan, confirm, then sign, save, broadcast and settle each step in turn. */
export class Run<Item, Result, From extends string, Transaction extends IncludedTransaction> {
  readonly #chain: Chain;
  readonly #work: Work<Item, Result, From, Transaction>;
  readonly #claim: Claim<Item, Result>;
  readonly #job: Job<Item, Result>;
  readonly #options: SendOptions<Item, Result, From>;
  readonly #waiting: Waiting;
  /** The node that the next transaction is checked against. */
  #asked: Endpoint;

  constructor(
    chain: Chain,
    work: Work<Item, Result, From, Transaction>,
    claim: Claim<Item, Result>,
    options: SendOptions<Item, Result, From>,
    waiting: Waiting,
  ) {
    this.#chain = chain;
    this.#work = work;
    this.#claim = claim;
    this.#job = claim.job;
    this.#options = options;
    this.#waiting = waiting;
    this.#asked = chain.transport.endpoint;
  }

  async complete(): Promise<Outcome<Result, Transaction>> {
    const job = this.#job;
    let resumed: boolean;
    try {
      resumed = job.steps.some(isStarted) && (await this.#resume());
      const first = resumed ? undefined : await this.#start();
      for (const [index, step] of job.steps.entries()) {
        if (step.mined === undefined) await this.#send(step, index === 0 ? first : undefined);
      }
      await this.#work.finish?.(minedSteps(job));
    } catch (error) {
      // The failure is what the caller must hear of. A job that cannot be released counts as abandoned anyway.
      await this.#claim.release("stopped").catch(() => {});
      throw error;
    }

    const forget = (): Promise<void> => this.#claim.release("finished");
    const rerunWouldRepeat = job.idempotencyKey === undefined && !job.repeatIsHarmless && job.steps.length > 0;
    if (rerunWouldRepeat && this.#options.deferForgetting !== undefined) this.#options.deferForgetting(forget);
    else await forget();
    return toOutcome(job, resumed);
  }

  /** Whether an earlier run had any effect. If it had none, its plan is out of date, and the user has just asked again. */
  async #resume(): Promise<boolean> {
    const { steps } = this.#job;
    const flying = inFlight(this.#job);
    this.#report();

    let refusal: RefusedError | undefined;
    const { preview } = await this.#preview(steps.filter((step) => !isStarted(step))).catch((error: unknown) => {
      if (flying === undefined || !(error instanceof RefusedError)) throw error;
      // That the rest is refused must not leave the transaction in flight unknown for good.
      refusal = error;
      return this.#preview([]);
    });
    await this.#options.confirm?.(preview);
    if (flying !== undefined) await this.#settle(flying, flying.signed, false);

    if (!steps.some(isStarted)) return false;
    if (refusal !== undefined) throw refusal;
    return true;
  }

  /** Plans, and asks. Gives the first transaction, if what was read for the preview is still fresh enough to sign. */
  async #start(): Promise<Unsigned | undefined> {
    const { resumeOnly, confirm } = this.#options;
    const groups = resumeOnly ? [] : await this.#work.plan();
    this.#job.steps = groups.map((items) => ({ items }));
    if (groups.length === 0) return undefined;

    if (!this.#work.repeatIsHarmless) await this.#claim.assertNoRepeat(this.#work.identify);
    const { journal } = this.#waiting;
    for (const warning of await journal.exclusive(() => describeAbandoned(journal)))
      this.#chain.transport.warn(warning);
    // A lone transaction is simulated before it is signed in any case.
    if (groups.length === 1 && confirm === undefined) return undefined;
    const { preview, first } = await this.#preview(this.#job.steps);
    return (await hadToWait(() => confirm?.(preview))) ? undefined : first;
  }

  async #preview(unsigned: JobStep<Item, Result>[]): Promise<{ preview: Preview<Item, From>; first?: Unsigned }> {
    const groups = unsigned.map((step) => step.items);
    const { first, ...cost }: Price =
      groups.length === 0
        ? { value: 0n, fee: 0n }
        : await this.#work.price(groups, minedSteps(this.#job), this.#waiting.journal);
    const resumedItems = countItems(this.#job.steps.filter(isStarted));
    const preview = { from: this.#work.from, items: groups.flat(), transactions: groups.length, ...cost, resumedItems };
    return { preview, first };
  }

  async #send(step: JobStep<Item, Result>, prepared: Unsigned | undefined): Promise<void> {
    const prepare = (): Promise<Unsigned> =>
      this.#work.prepare(step.items, minedSteps(this.#job), this.#waiting.journal);
    let unsigned = prepared ?? (await prepare());
    // A node that has stopped would check the write against the past, and could not pass it on.
    if (this.#chain.staleSeconds !== null) {
      await this.#chain.freshness.assertCurrent(await this.#chain.head());
    }
    // The node that was left may have stopped, and so have answered with the past.
    if (this.#asked !== this.#chain.transport.endpoint) {
      this.#asked = this.#chain.transport.endpoint;
      unsigned = await prepare();
    }
    const whyVoid = await this.#settle(step, await this.#sign(step, unsigned), true);
    if (whyVoid !== undefined) throw whyVoid;
  }

  /** The transaction is on disk before this returns, and so before any node has seen it. */
  async #sign(step: JobStep<Item, Result>, { nonceView, sign }: Unsigned): Promise<SignedTransaction> {
    const { journal } = this.#waiting;
    try {
      return await this.#claim.update(async () => {
        this.#options.signal?.throwIfAborted();
        const nonce = await nextNonce(journal, nonceView);
        step.signed = { ...(await sign(nonce)), nonce, signedAtMs: Date.now() };
        return step.signed;
      });
    } catch (error) {
      step.signed = undefined;
      throw error;
    }
  }

  /** Finds out what became of a transaction, and saves that. It throws if it failed, and returns why if it is void. */
  async #settle(
    step: JobStep<Item, Result>,
    signed: SignedTransaction,
    isFirstAttempt: boolean,
  ): Promise<RefusedError | undefined> {
    const path = this.#waiting.journal.pathOf(this.#job.id);
    let settlement: Settlement<Result, Transaction>;
    try {
      this.#report();
      settlement = await this.#work.settle(step.items, signed, { ...this.#waiting, isFirstAttempt, path });
      await this.#claim.update(() => this.#record(step, signed, settlement));
    } catch (error) {
      // Any other error would tell the caller that nothing was sent.
      throw error instanceof OutcomeUnknownError ? error : outcomeUnknown(signed, error);
    }
    this.#report();

    if (settlement.kind === "failed") throw settlement.error;
    return settlement.kind === "void" ? settlement.error : undefined;
  }

  async #record(
    step: JobStep<Item, Result>,
    { nonce, signedAtMs }: SignedTransaction,
    settlement: Settlement<Result, Transaction>,
  ): Promise<void> {
    const { journal } = this.#waiting;
    if (settlement.kind !== "void") {
      const { number: blockNumber, hash: blockHash } = settlement.block;
      const last = await journal.lastMined();
      if (last === undefined || last.nonce < nonce || last.seenAtMs < signedAtMs) {
        await journal.saveLastMined({ nonce, blockNumber, blockHash, seenAtMs: Date.now() });
      }
    }
    if (settlement.kind === "mined") step.mined = { transaction: settlement.transaction, results: settlement.results };
    step.signed = undefined;
  }

  #report(): void {
    const flying = inFlight(this.#job);
    this.#options.onProgress?.({
      done: minedSteps(this.#job),
      inFlight: flying && { hash: flying.signed.hash, items: flying.items },
      totalItems: countItems(this.#job.steps),
    });
  }
}

/** Whether a callback waited for anything, such as a person. The chain may have moved on if it did. */
async function hadToWait(callback: () => unknown): Promise<boolean> {
  const startedAt = performance.now();
  let hasYielded = false;
  const marker = setImmediate(() => {
    hasYielded = true;
  });
  try {
    await callback();
  } finally {
    clearImmediate(marker);
  }
  return hasYielded || performance.now() - startedAt > MAX_BLOCKING_MS;
}

function minedSteps<Item, Result>(job: Job<Item, Result>): Step<Item, Result>[] {
  return job.steps.flatMap(({ items, mined }) => (mined === undefined ? [] : [{ items, ...mined }]));
}

function countItems(steps: JobStep[]): number {
  return steps.reduce((count, step) => count + step.items.length, 0);
}

export function toOutcome<Result, Transaction>(
  job: Job<unknown, Result>,
  resumed: boolean,
): Outcome<Result, Transaction> {
  const steps = minedSteps(job);
  return {
    results: steps.flatMap((step) => step.results),
    transactions: steps.map((step) => step.transaction as Transaction),
    resumed,
  };
}
