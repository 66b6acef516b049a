import type { Address, Hash } from "viem";
import { OutcomeUnknownError, RefusedError } from "../../../src/errors.ts";
import type { MinedTransaction, Outcome, Preview, Progress, SendOptions } from "../../../src/index.ts";
import { confirm } from "../terminal/confirm.ts";
import { PartialFailure } from "../terminal/failure.ts";
import { interruptible } from "../terminal/interrupt.ts";
import { type Column, facts, plural, table, tao, tell } from "../terminal/output.ts";
import { describeChain, type Session } from "./session.ts";

const MAX_ROWS_SHOWN = 40;
const WRONG_KEY_CODES = [
  "NotTrustee",
  "NotPendingTrustee",
  "NotRequestMiner",
  "NotAdmin",
  "OwnableUnauthorizedAccount",
];

type Lines = readonly (string | readonly string[])[];

/** The items that a write with these options previews. */
export type ItemOf<Options> = Options extends SendOptions<infer Item, infer _Result> ? Item : never;

/** How one command's write is shown before it is sent, and after. */
export interface Write<Item, Result> {
  contract?: Address;
  /** What will happen. */
  preview(items: Item[]): Lines;
  /** The items, for the JSON of a dry run. The default is the items themselves. */
  previewJson?(items: Item[]): unknown[];
  send(options: SendOptions<Item, Result, string>): Promise<Outcome<Result, Omit<MinedTransaction, "gasUsed">>>;
  /** What happened, for `--json` and for a person. */
  json(results: Result[]): object;
  text(results: Result[]): Lines;
  /** For a batch file: the line of each item, in order. */
  lines?: readonly number[];
  /** Set if the user has already agreed. */
  confirmed?: boolean;
}

class DryRunEnded extends Error {}

/** Takes a write through what all have in common: the preview, the question, the progress and the account of it. */
export async function runWrite<Item, Result>(session: Session, write: Write<Item, Result>): Promise<void> {
  const { flags } = session;
  const chain = await session.chain();
  let progress: Progress<Item, Result> | undefined;
  let isAgreed = false;
  let announced: Hash | undefined;

  async function onPreview(preview: Preview<Item, string>): Promise<void> {
    const { from, items, transactions, value, fee, resumedItems } = preview;
    const lines = [
      resumedItems > 0 ? `Resuming an interrupted run, which has sent ${plural(resumedItems, "item")} already.` : [],
      ...(items.length > 0 ? write.preview(items) : []),
      "",
      facts({
        Network: describeChain(chain),
        Contract: write.contract,
        From: from,
        Value: value > 0n ? tao(value) : undefined,
        Fee: transactions > 0 ? `about ${tao(fee)}, in ${plural(transactions, "transaction")}` : undefined,
      }),
    ];
    if (flags.dryRun) {
      const { contract } = write;
      const plan = {
        from,
        items: write.previewJson?.(items) ?? items,
        transactionCount: transactions,
        value,
        fee,
        resumedItems,
      };
      session.report({ dryRun: true, contract, ...plan, warnings: session.warnings }, () => [
        ...lines,
        "",
        "Dry run: nothing was sent.",
      ]);
      throw new DryRunEnded();
    }
    tell(...lines, "");
    if (!write.confirmed) await confirm(flags, transactions > 0 ? "Send it?" : "Finish it, signing nothing new?");
    isAgreed = true;
  }

  function onProgress(next: Progress<Item, Result>): void {
    const { inFlight, totalItems } = next;
    if (isAgreed && inFlight !== undefined && inFlight.hash !== announced) {
      announced = inFlight.hash;
      const part = inFlight.items.length < totalItems ? ` (${countDone(next)} of ${totalItems} done)` : "";
      tell(`Waiting for ${inFlight.hash}${flags.finalized ? " to be finalized" : ""}${part}`);
    }
    progress = next;
  }

  // A write that is forgotten before its result is printed would be sent again after a crash between the two.
  const forgets: (() => Promise<void>)[] = [];
  const deferForgetting = (forget: () => Promise<void>): void => void forgets.push(forget);
  const options = { idempotencyKey: flags.idempotencyKey, confirm: onPreview, onProgress, deferForgetting };
  try {
    const { results, transactions, resumed } = await interruptible(
      (signal) => write.send({ ...options, signal }),
      () => progress?.inFlight?.hash,
    );
    const fee = transactions.reduce((sum, transaction) => sum + transaction.fee, 0n);
    session.report(
      {
        dryRun: flags.dryRun,
        contract: write.contract,
        ...write.json(results),
        transactions,
        fee,
        resumed,
        warnings: session.warnings,
      },
      () => [
        resumed && progress === undefined
          ? "This was done before, under the same idempotency key. Nothing new was sent."
          : [],
        ...write.text(results),
        transactions.map(({ hash, blockNumber, fee }) => `Transaction ${hash}, block ${blockNumber}, fee ${tao(fee)}`),
      ],
    );
  } catch (error) {
    if (error instanceof DryRunEnded) return;
    throw progress === undefined ? await namingKey(session, error) : accountOf(error, write, progress);
  }
  await Promise.all(forgets.map((forget) => forget())).catch(() =>
    tell(
      "Warning: The journal could not be updated, so the same command would show this result again, and send nothing.",
    ),
  );
}

/** A refusal comes before the preview, so nothing has yet shown which key was used. */
async function namingKey(session: Session, error: unknown): Promise<unknown> {
  if (!(error instanceof RefusedError && WRONG_KEY_CODES.includes(error.code))) return error;
  const key = await session.evmKey();
  const details = [...error.details, `The key is ${await key.address()}, from ${key.source}.`];
  return new RefusedError(error.message, { code: error.code, hint: error.hint, details });
}

/** A table for a preview or a result. A long one is cut short, since JSON has it whole. */
export function shortTable<Row>(columns: readonly Column<Row>[], rows: readonly Row[]): string[] {
  const more = rows.length - MAX_ROWS_SHOWN;
  return [
    ...table(columns, rows.slice(0, MAX_ROWS_SHOWN)),
    ...(more > 0 ? [`… and ${more} more (--json lists them all)`] : []),
  ];
}

export function totalOf(items: readonly { amount: bigint }[]): string {
  return tao(items.reduce((sum, { amount }) => sum + amount, 0n));
}

function countDone({ done }: Progress<unknown, unknown>): number {
  return done.reduce((count, step) => count + step.items.length, 0);
}

/** Says exactly how far a write got. Items are sent in order, so those that are done are always the first ones. */
function accountOf<Item, Result>(
  error: unknown,
  write: Write<Item, Result>,
  progress: Progress<Item, Result>,
): unknown {
  const doneCount = countDone(progress);
  const hidesTransaction = progress.inFlight !== undefined && !(error instanceof OutcomeUnknownError);
  if (doneCount === 0 && write.lines === undefined && !hidesTransaction) return error;

  const sentCount = doneCount + (progress.inFlight?.items.length ?? 0);
  const numbers = write.lines ?? Array.from({ length: progress.totalItems }, (_, index) => index + 1);
  const parts = {
    done: numbers.slice(0, doneCount),
    unknown: numbers.slice(doneCount, sentCount),
    notSent: numbers.slice(sentCount),
  };
  const noun = write.lines === undefined ? "item" : "line";
  const range = (part: readonly number[]): string | undefined => {
    if (part.length === 0) return undefined;
    return part.length === 1 ? `${noun} ${part[0]}` : `${noun}s ${part[0]} to ${part.at(-1)}`;
  };

  const lines = [
    ...facts({
      "Done:": range(parts.done) ?? "nothing",
      "Outcome unknown:": range(parts.unknown),
      "Not done:": range(parts.notSent),
    }),
    ...(sentCount > 0 ? ["The same command, run again, goes on from there."] : []),
  ];
  const results = progress.done.flatMap((step) => step.results);
  const transactions = progress.done.map((step) => step.transaction);
  return new PartialFailure(error, lines, { ...write.json(results), transactions, [`${noun}s`]: parts });
}
