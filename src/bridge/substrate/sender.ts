import { join, resolve } from "node:path";
import type { Hex } from "viem";
import type { RevertMessages } from "../../chain/contract.ts";
import { Claim, isStarted } from "../../chain/sending/claim.ts";
import { type Job, type JobStep, Journal, type SignedTransaction } from "../../chain/sending/journal.ts";
import { savedTransactions } from "../../chain/sending/nonce.ts";
import type { MinedTransaction, Outcome, SendOptions } from "../../chain/sending/operation.ts";
import type { SenderOptions } from "../../chain/sending/sender.ts";
import { outcomeUnknown } from "../../chain/sending/settle.ts";
import { InputError, OutcomeUnknownError } from "../../errors.ts";
import type { SubstrateKey } from "../../wallet/substrate-key.ts";
import { explainFailure, failureIn, feeIn, type RuntimeEvent } from "./events.ts";
import { assertSameRuntime, ERA_BLOCKS, estimateFee, hashOf, signExtrinsic } from "./extrinsic.ts";
import { type Settlement, settle } from "./settle.ts";
import type { Substrate, SubstrateBlock } from "./substrate.ts";

/** For this long, the node that gives a nonce may not have seen the block that used the one before. */
const PROPAGATION_MS = 120_000;

/** Something that a user asks for once, and that takes one extrinsic. The item and the result are saved as JSON. */
export interface ExtrinsicOperation<Item, Result> {
  name: string;
  /** The account that it is planned for, if no other may sign it. */
  signer?: string;
  /** What was asked, apart from the chain's state. A rerun with an equal intent resumes an unfinished operation. */
  intent: unknown;
  /** Set if doing it twice costs no more than a fee. */
  repeatIsHarmless?: boolean;
  /** Sentences for the runtime's errors, by name. */
  messages?: RevertMessages;
  /** Checks the request. Undefined means that there is nothing to do. It is skipped while an extrinsic is in flight. */
  plan(): Promise<Item | undefined>;
  /** Called for the preview, and again just before signing. `value` is the wei that the call moves. */
  encode(item: Item): { call: Hex; value?: bigint } | Promise<{ call: Hex; value?: bigint }>;
  /** @param events Those of an extrinsic that succeeded, as did any call that it made through a proxy. */
  decode(item: Item, events: readonly RuntimeEvent[], block: SubstrateBlock): Result;
}

export type IncludedExtrinsic = Omit<MinedTransaction, "gasUsed">;
export type ExtrinsicOptions<Item = unknown, Result = unknown> = SendOptions<Item, Result, string>;

/** It has one result and one transaction, or none if there was nothing to do. */
export type ExtrinsicOutcome<Result> = Outcome<Result, IncludedExtrinsic>;

export interface ExtrinsicSender {
  /** The signer's SS58 address. */
  readonly address: string;
  send<Item, Result>(
    operation: ExtrinsicOperation<Item, Result>,
    options?: ExtrinsicOptions<Item, Result>,
  ): Promise<ExtrinsicOutcome<Result>>;
}

/** Sends a Substrate key's operations, each exactly once. Any number of callers and processes may use it at a time. */
export function createExtrinsicSender(
  substrate: Substrate,
  key: SubstrateKey,
  options: SenderOptions,
): ExtrinsicSender {
  let journal: Journal | undefined;
  return {
    address: key.address,
    async send<Item, Result>(
      operation: ExtrinsicOperation<Item, Result>,
      sendOptions: ExtrinsicOptions<Item, Result> = {},
    ): Promise<ExtrinsicOutcome<Result>> {
      if ((operation.signer ?? key.address) !== key.address) {
        throw new InputError(`This ${operation.name} is for ${operation.signer}, and the key is ${key.address}'s.`, {
          code: "WrongKey",
          hint: "Send it with that account's key.",
        });
      }
      journal ??= new Journal(join(resolve(options.journalDirectory), await substrate.chain.identity(), key.address));
      const claim = await Claim.take<Item, Result>(journal, operation, sendOptions.idempotencyKey);
      return claim instanceof Claim
        ? new Run({ substrate, key, journal, options }, claim, operation, sendOptions).complete()
        : toOutcome(claim, true);
    },
  };
}

interface Context {
  substrate: Substrate;
  key: SubstrateKey;
  journal: Journal;
  options: SenderOptions;
}

/** One attempt at a job: settle what an earlier run left in flight, or else plan, confirm, sign, save and settle. */
class Run<Item, Result> {
  readonly #context: Context;
  readonly #claim: Claim<Item, Result>;
  readonly #operation: ExtrinsicOperation<Item, Result>;
  readonly #options: ExtrinsicOptions<Item, Result>;

  constructor(
    context: Context,
    claim: Claim<Item, Result>,
    operation: ExtrinsicOperation<Item, Result>,
    options: ExtrinsicOptions<Item, Result>,
  ) {
    this.#context = context;
    this.#claim = claim;
    this.#operation = operation;
    this.#options = options;
  }

  async complete(): Promise<ExtrinsicOutcome<Result>> {
    let resumed: boolean;
    try {
      resumed = await this.#resume();
      if (!resumed) await this.#sendAfresh();
    } catch (error) {
      await this.#claim.release("stopped").catch(() => {});
      throw error;
    }
    await this.#claim.release("finished");
    return toOutcome(this.#claim.job, resumed);
  }

  /** Whether an earlier run's extrinsic did the job. If it is void, the job starts again: the user has just asked. */
  async #resume(): Promise<boolean> {
    const step = this.#claim.job.steps.find(isStarted);
    if (step?.signed === undefined) return step !== undefined;

    this.#report(step);
    const from = this.#context.key.address;
    await this.#options.confirm?.({ from, items: [], transactions: 0, value: 0n, fee: 0n, resumedItems: 1 });
    return (await this.#settle(step, step.signed, false)).kind === "included";
  }

  async #sendAfresh(): Promise<void> {
    const { substrate, key } = this.#context;
    const item = await this.#operation.plan();
    const step: JobStep<Item, Result> | undefined = item === undefined ? undefined : { items: [item] };
    this.#claim.job.steps = step === undefined ? [] : [step];
    if (item === undefined || step === undefined) return;

    if (this.#options.confirm !== undefined) {
      const [{ call, value = 0n }, at] = await Promise.all([this.#operation.encode(item), substrate.head()]);
      const fee = await estimateFee(substrate, key.address, call, at);
      await this.#options.confirm({ from: key.address, items: [item], transactions: 1, value, fee, resumedItems: 0 });
    }
    const settlement = await this.#settle(step, await this.#sign(step, item), true);
    if (settlement.kind === "void") throw settlement.error;
  }

  /** The extrinsic is on disk before this returns, and so before any node has seen it. */
  async #sign(step: JobStep<Item, Result>, item: Item): Promise<SignedTransaction> {
    const { substrate, key, journal } = this.#context;
    const [{ call }, pendingNonce, best, final] = await Promise.all([
      this.#operation.encode(item),
      substrate.request("system_accountNextIndex", key.address).then(Number),
      substrate.head(),
      substrate.head("finalized"),
      assertSameRuntime(substrate),
    ]);
    // An era that starts at a finalized block survives any fork, but one that starts long ago is soon over.
    const birth = best.number - final.number > ERA_BLOCKS / 2 ? best : final;

    try {
      return await this.#claim.update(async () => {
        this.#options.signal?.throwIfAborted();
        const nonce = await nextNonce(journal, pendingNonce, best);
        const raw = await signExtrinsic(substrate, key, { call, nonce, birth });
        step.signed = { hash: hashOf(raw), raw, nonce, signedAtBlock: birth.number, signedAt: Date.now() };
        return step.signed;
      });
    } catch (error) {
      step.signed = undefined;
      throw error;
    }
  }

  /** Finds out what became of an extrinsic, saves that, and throws if it was included and failed. */
  async #settle(step: JobStep<Item, Result>, signed: SignedTransaction, isFirstAttempt: boolean): Promise<Settlement> {
    const { substrate, key, journal, options } = this.#context;
    const messages = this.#operation.messages ?? {};
    let settlement: Settlement;
    this.#report(step);
    try {
      settlement = await settle(substrate, key.address, signed, {
        isFirstAttempt,
        timeoutMs: options.timeoutMs ?? (substrate.chain.isPublic ? 180_000 : 60_000),
        finalized: options.finalized ?? false,
        path: journal.pathOf(this.#claim.job.id),
        messages,
      });
      await this.#claim.update(() => this.#record(step, signed, settlement));
    } catch (error) {
      // Any other error would tell the caller that nothing was sent.
      throw error instanceof OutcomeUnknownError ? error : outcomeUnknown(signed, error);
    }
    this.#report(step);

    const failure = settlement.kind === "included" ? failureIn(settlement.events) : undefined;
    if (failure !== undefined)
      throw explainFailure(failure, messages, `Extrinsic ${signed.hash} was included and failed`);
    return settlement;
  }

  async #record(step: JobStep<Item, Result>, { hash, nonce }: SignedTransaction, outcome: Settlement): Promise<void> {
    if (outcome.kind === "included") {
      const { journal } = this.#context;
      const { block, events } = outcome;
      const last = await journal.lastMined();
      if (last === undefined || last.nonce < nonce || last.blockNumber < block.number) {
        await journal.saveLastMined({ nonce, blockNumber: block.number, blockHash: block.hash, seenAt: Date.now() });
      }
      if (failureIn(events) === undefined) {
        const results = step.items.map((item) => this.#operation.decode(item, events, block));
        step.mined = { transaction: { hash, blockNumber: block.number, gasUsed: 0, fee: feeIn(events) }, results };
      }
    }
    step.signed = undefined;
  }

  #report({ items, signed }: JobStep<Item, Result>): void {
    this.#options.onProgress?.({ done: [], inFlight: signed && { hash: signed.hash, items }, totalItems: 1 });
  }
}

/** The first nonce that neither the node nor a live run has used. A dead run's extrinsic that no node has loses its. */
async function nextNonce(journal: Journal, pendingNonce: number, best: SubstrateBlock): Promise<number> {
  const last = await journal.lastMined();
  const mayBeUnseen =
    last !== undefined && Date.now() - last.seenAt < PROPAGATION_MS && last.blockNumber >= best.number;
  const held = new Set((await savedTransactions(journal)).filter((each) => each.isAwaited).map((each) => each.nonce));

  let nonce = Math.max(pendingNonce, mayBeUnseen ? last.nonce + 1 : 0);
  while (held.has(nonce)) nonce++;
  return nonce;
}

function toOutcome<Result>({ steps }: Job<unknown, Result>, resumed: boolean): ExtrinsicOutcome<Result> {
  const mined = steps.flatMap((step) => step.mined ?? []);
  return {
    results: mined.flatMap(({ results }) => results),
    transactions: mined.map(({ transaction: { hash, blockNumber, fee } }) => ({ hash, blockNumber, fee })),
    resumed,
  };
}
