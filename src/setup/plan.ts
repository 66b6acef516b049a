import type { Address, Hash, Hex } from "viem";
import { privateKeyToAddress } from "viem/accounts";
import type { SenderOptions } from "../chain/sending/operation.ts";
import { InputError } from "../errors.ts";
import { parsePrivateKey } from "../wallet/evm-key.ts";
import type { SubstrateKey } from "../wallet/substrate-key.ts";

export interface SetupOptions extends SenderOptions {
  /** Told of each of the plan's `warnings` as it is found, and so even if planning fails. */
  onWarning?: (message: string) => void;
}

/** Only those that the plan `needs` must be given. */
export interface SetupKeys {
  evmKey?: Hex;
  hotkey?: SubstrateKey;
  coldkey?: SubstrateKey;
}

export interface SetupStep {
  name: "link" | "fund" | "verify" | "deposit" | "deploy" | "publish";
  /** What it will do, or what is already so. */
  description: string;
  alreadyDone: boolean;
}

export interface SetupOutcome {
  contract: Address;
  transactions: { step: SetupStep["name"]; hash: Hash; fee: bigint }[];
}

export interface SetupProgress extends Pick<SetupOutcome, "transactions"> {
  step: SetupStep["name"];
  inFlight: Hash | undefined;
}

export interface SetupRunOptions {
  /** Once it is aborted, nothing more is signed. */
  signal?: AbortSignal;
  /** Called at each change. After a failure, its last call names the step, and has the transactions of those before. */
  onProgress?: (progress: SetupProgress) => void;
}

export interface SetupPlan {
  steps: SetupStep[];
  /** An estimate, for all the steps. */
  fee: bigint;
  warnings: string[];
  /** The keys that `run` signs with, in the order of their first use. */
  needs: (keyof SetupKeys)[];
  /** Takes the steps in order, once. After a failure, make a new plan: it waits for what is in flight, and skips what is done. */
  run(keys: SetupKeys, options?: SetupRunOptions): Promise<SetupOutcome>;
}

interface StepOptions {
  signal?: AbortSignal;
  onProgress(progress: { inFlight: { hash: Hash } | undefined }): void;
}

export interface Step extends SetupStep {
  fee?: bigint;
  /** The keys that `run` uses, each with the address that was planned for. */
  signers?: Partial<Record<keyof SetupKeys, string>>;
  /** A step that is already done has one if an interrupted run may have left it open. */
  run?(keys: Required<SetupKeys>, options: StepOptions): Promise<{ transactions: { hash: Hash; fee: bigint }[] }>;
}

/** @param contract Asked for after the last step. */
export function planOf(steps: readonly Step[], warnings: string[], contract: () => Address): SetupPlan {
  const signers = new Map(steps.flatMap((step) => Object.entries(step.signers ?? {}) as [keyof SetupKeys, string][]));
  let hasRun = false;
  return {
    steps: steps.map(({ name, description, alreadyDone }) => ({ name, description, alreadyDone })),
    fee: steps.reduce((sum, step) => sum + (step.fee ?? 0n), 0n),
    warnings,
    needs: [...signers.keys()],
    async run(given, { signal, onProgress } = {}) {
      const keys = { ...given, evmKey: given.evmKey && parsePrivateKey(given.evmKey, "evmKey") };
      for (const [role, address] of signers) assertSigner(role, keys[role], address);
      // Its amounts were worked out from the chain as it was, so a second run would pay them again.
      if (hasRun) throw new InputError("This plan has been run already.", { hint: "Make a new one." });
      hasRun = true;

      const transactions: SetupOutcome["transactions"] = [];
      for (const { name: step, run } of steps) {
        const report = (inFlight?: Hash): void => onProgress?.({ step, inFlight, transactions: [...transactions] });
        report();
        const options: StepOptions = { signal, onProgress: ({ inFlight }) => report(inFlight?.hash) };
        const outcome = await run?.(keys as Required<SetupKeys>, options);
        transactions.push(...(outcome?.transactions ?? []).map(({ hash, fee }) => ({ step, hash, fee })));
      }
      return { contract: contract(), transactions };
    },
  };
}

function assertSigner(role: string, key: Hex | SubstrateKey | undefined, planned: string): void {
  const address = typeof key === "string" ? privateKeyToAddress(key) : key?.address;
  if (address === planned) return;
  throw new InputError(`The plan needs the ${role} of ${planned}, so nothing was sent.`, {
    code: key === undefined ? "NoKey" : "WrongKey",
    hint: "Give that key, or make a plan for the key that you have.",
  });
}
