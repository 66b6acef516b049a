import { join, resolve } from "node:path";
import type { Chain } from "../chain.ts";
import { chainFolders } from "./chain-folders.ts";
import { Claim } from "./claim.ts";
import { Journal } from "./journal.ts";
import type { IncludedTransaction, Outcome, SenderOptions, SendOptions } from "./operation.ts";
import { Run, toOutcome } from "./run.ts";
import type { Work } from "./work.ts";

/** Does one account's work, each piece exactly once. Any number of callers and processes may use it at a time. */
export class Runner {
  readonly #chain: Chain;
  readonly #options: SenderOptions;
  #journal: Journal | undefined;

  constructor(chain: Chain, options: SenderOptions) {
    this.#chain = chain;
    this.#options = options;
  }

  async run<Item, Result, From extends string, Transaction extends IncludedTransaction>(
    work: Work<Item, Result, From, Transaction>,
    options: SendOptions<Item, Result, From> = {},
  ): Promise<Outcome<Result, Transaction>> {
    const { journalDirectory, finalized = false } = this.#options;
    const { timeoutMs = this.#chain.isPublic ? 180_000 : 60_000 } = this.#options;
    this.#journal ??= await openJournal(this.#chain, resolve(journalDirectory), work.from);

    const request = { ...work, intent: options.intent ?? work.intent };
    const claim = await Claim.take<Item, Result>(
      this.#journal,
      request,
      options.idempotencyKey,
      this.#chain.transport.notify,
    );
    if (!(claim instanceof Claim)) return toOutcome(claim, true);
    return new Run(this.#chain, work, claim, options, { journal: this.#journal, timeoutMs, finalized }).complete();
  }
}

async function openJournal(chain: Chain, root: string, account: string): Promise<Journal> {
  const [own, ...others] = await chainFolders(chain, root);
  return new Journal([join(root, own, account), ...others.map((name) => join(root, name, account))]);
}
