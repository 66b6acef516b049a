import type { Hash } from "viem";
import type { Preview } from "../../src/chain/sending/operation.ts";
import { confirm } from "../common/confirm.ts";
import { PartialFailure } from "../common/failure.ts";
import type { WriteFlags } from "../common/options.ts";
import { facts, table, tao, tell } from "../common/output.ts";
import { describeChain, type Session } from "../common/session.ts";

export interface SetupFlags extends WriteFlags {
  netuid: number;
  proxyFor?: string;
  replace?: boolean;
}

export interface StepOptions {
  idempotencyKey: string | undefined;
  onProgress(progress: { inFlight: { hash: Hash } | undefined }): void;
}

export interface Step {
  name: "key" | "link" | "fund" | "verify" | "deposit" | "deploy" | "publish";
  /** What it will do, or what is already so. */
  description: string;
  alreadyDone: boolean;
  /** An estimate. */
  fee?: bigint;
  /** Gets every key that it needs, so that all passwords are asked for before anything is sent. */
  unlock?(): Promise<unknown>;
  /** Called even if it is already done, so that it can close what an interrupted run left open. */
  run?(options: StepOptions): Promise<{ transactions: { hash: Hash; fee: bigint }[] } | undefined>;
}

/** Shows the whole plan and its cost once, asks once, and takes the steps in order. */
export async function runPlan(
  session: Session,
  steps: readonly Step[],
  result: () => Promise<{ json: object; text: string[] }>,
): Promise<void> {
  const { flags } = session;
  const plan = steps.map(({ name, description, alreadyDone }) => ({ name, description, alreadyDone }));
  const fee = steps.reduce((sum, step) => sum + (step.fee ?? 0n), 0n);
  const lines = [
    table<Step>(
      [
        { header: "Step", cell: ({ name }) => name },
        { header: "State", cell: ({ alreadyDone }) => (alreadyDone ? "done" : "to do") },
        { header: "What", cell: ({ description }) => description },
      ],
      steps,
    ),
    "",
    facts({ Network: describeChain(await session.chain()), Fees: `about ${tao(fee)}` }),
    "",
  ];
  if (flags.dryRun) {
    session.report({ dryRun: true, steps: plan, fee, warnings: session.warnings }, () => [
      ...lines,
      "Dry run: nothing was sent or saved.",
    ]);
    return;
  }

  tell(...lines);
  if (steps.some((step) => !step.alreadyDone)) await confirm(flags, "Go ahead?");
  for (const step of steps) if (!step.alreadyDone) await step.unlock?.();

  const transactions: { step: string; hash: Hash; fee: bigint }[] = [];
  for (const step of steps) {
    try {
      const outcome = await step.run?.(optionsFor(step, flags));
      transactions.push(...(outcome?.transactions ?? []).map(({ hash, fee }) => ({ step: step.name, hash, fee })));
    } catch (error) {
      const account = `It stopped at the step "${step.name}". The same command, run again, goes on from there.`;
      throw new PartialFailure(error, [account], { stoppedAt: step.name, transactions });
    }
  }

  const { json, text } = await result();
  const paid = transactions.reduce((sum, transaction) => sum + transaction.fee, 0n);
  session.report({ ...json, steps: plan, transactions, fee: paid, warnings: session.warnings }, () => text);
}

/** Runs a write's checks and simulation, and stops it there. Undefined means that it has nothing to do. */
export async function previewOf<Item>(
  send: (options: { confirm(preview: Preview<Item, string>): never }) => Promise<unknown>,
): Promise<Preview<Item, string> | undefined> {
  let seen: Preview<Item, string> | undefined;
  const stop = (preview: Preview<Item, string>): never => {
    seen = preview;
    throw new Error("Only a preview");
  };
  await send({ confirm: stop }).catch((error: unknown) => {
    if (seen === undefined) throw error;
  });
  return seen;
}

function optionsFor({ name }: Step, { idempotencyKey }: WriteFlags): StepOptions {
  let announced: Hash | undefined;
  return {
    idempotencyKey: idempotencyKey && `${idempotencyKey}/${name}`,
    onProgress({ inFlight }): void {
      if (inFlight !== undefined && inFlight.hash !== announced) tell(`${name}: waiting for ${inFlight.hash}`);
      announced = inFlight?.hash;
    },
  };
}
