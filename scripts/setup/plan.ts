import type { Hash } from "viem";
import type { WriteFlags } from "../common/flags/options.ts";
import { describeChain, type Session } from "../common/session/session.ts";
import { confirm } from "../common/terminal/confirm.ts";
import { PartialFailure } from "../common/terminal/failure.ts";
import { interruptible } from "../common/terminal/interrupt.ts";
import { facts, table, tao, tell } from "../common/terminal/output.ts";

export interface SetupFlags extends WriteFlags {
  netuid: number;
  proxyFor?: string;
  replace?: boolean;
}

export interface StepOptions {
  signal: AbortSignal;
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
      const outcome = await take(step);
      transactions.push(...(outcome?.transactions ?? []).map(({ hash, fee }) => ({ step: step.name, hash, fee })));
    } catch (error) {
      const account = `It stopped at the step "${step.name}". Run again, it skips the steps that are done.`;
      throw new PartialFailure(error, [account], { stoppedAt: step.name, transactions });
    }
  }

  const { json, text } = await result();
  const paid = transactions.reduce((sum, transaction) => sum + transaction.fee, 0n);
  session.report({ ...json, steps: plan, transactions, fee: paid, warnings: session.warnings }, () => text);
}

function take({ name, run }: Step): ReturnType<NonNullable<Step["run"]>> {
  let hash: Hash | undefined;
  const onProgress: StepOptions["onProgress"] = ({ inFlight }) => {
    if (inFlight !== undefined && inFlight.hash !== hash) tell(`${name}: waiting for ${inFlight.hash}`);
    hash = inFlight?.hash;
  };
  return interruptible(
    async (signal) => run?.({ onProgress, signal }),
    () => hash,
  );
}
