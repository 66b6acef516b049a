import { existsSync } from "node:fs";
import { mkdir } from "node:fs/promises";
import { dirname, join } from "node:path";
import { lock } from "proper-lockfile";
import { z } from "zod";
import { InputError, RefusedError } from "../errors.ts";
import { assertNotNewer } from "../format-version.ts";
import { fileError, MIB, readTextFile } from "../input/file.ts";
import { saveFile } from "../save-file.ts";

const FORMAT_VERSION = 1;
const MAX_BYTES = 256 * MIB;
const LOCK_STALE_MS = 20_000;

const wei = z.string().regex(/^\d+$/).transform(BigInt);
const executorUuid = z.string().nullable();
const request = z.object({
  reclaimRequestId: z.number(),
  miner: z.string(),
  executorUuid,
  amount: wei,
  denyTimeout: z.number(),
});
const alert = z.object({
  id: z.string(),
  type: z.string(),
  time: z.number(),
  message: z.string(),
  data: z.record(z.string(), z.union([z.string(), z.number(), z.boolean(), z.null()])),
});
const write = z.object({ name: z.enum(["deny", "finalize", "reclaim"]), ids: z.array(z.number()) });
const snapshot = z.object({
  blockNumber: z.number(),
  time: z.number(),
  requests: z.array(request),
  positions: z.array(z.object({ executorUuid, collateral: wei })),
});
/** The requests as they were in a finalized block. A miner's keeper lists only its own. */
const known = z.object({
  blockNumber: z.number(),
  lastId: z.number(),
  openIds: z.array(z.number()),
  /** What has been read only once, and will be read again: the ids above this one, and these that were found closed. */
  confirmedId: z.number(),
  closedIds: z.array(z.number()),
});
const exit = z.object({
  /** In how many schedules the keeper has asked to leave. */
  count: z.number(),
  /** Names the last of them. */
  readyAt: z.number(),
  /** The executors that it has asked for in that one. */
  asked: z.array(executorUuid),
  /** What is kept for later schedules. */
  keptBalance: wei,
});
const schema = z.object({
  formatVersion: z.literal(FORMAT_VERSION),
  /** For each type of alert, the subjects that have been raised and have not ended. */
  raised: z.record(z.string(), z.array(z.string())).default(() => ({})),
  /** Alerts that the webhook has not accepted yet. */
  outbox: z.array(alert).default(() => []),
  /** A write that may be in flight. */
  unsettled: write.optional(),
  /** The code that the contract was last seen to run. */
  implementation: z.string().optional(),
  /** The contract as it was last seen. */
  seen: snapshot.optional(),
  /** The keeper's own finalizations since then, which must not pass for slashes if their logs are missing. */
  payouts: z
    .array(z.object({ reclaimRequestId: z.number(), executorUuid, amount: wei, blockNumber: z.number() }))
    .default(() => []),
  /** By request id, how many transactions have failed to pay it. */
  failedPayments: z.record(z.string(), z.number()).default(() => ({})),
  known: known.optional(),
  /** By position, how many requests were denied lately, in how many rounds, and when the last was. */
  denials: z
    .record(z.string(), z.object({ count: z.number(), rounds: z.number(), time: z.number() }))
    .default(() => ({})),
  exit: exit.optional(),
});

export type State = z.infer<typeof schema>;
export type Write = z.infer<typeof write>;
export type Exit = z.infer<typeof exit>;
export type Snapshot = z.infer<typeof snapshot>;
export type SeenRequest = z.infer<typeof request>;

export function statePathOf({ stateDirectory, name }: { stateDirectory: string; name: string }): string {
  return join(stateDirectory, `${name}.json`);
}

export async function readState(path: string): Promise<State> {
  if (!existsSync(path)) return schema.parse({ formatVersion: FORMAT_VERSION });
  const text = await readTextFile(path, MAX_BYTES);
  try {
    const saved: unknown = JSON.parse(text);
    assertNotNewer(path, saved, FORMAT_VERSION);
    return schema.parse(saved);
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`${path} is damaged.`, {
      code: "BadKeeperState",
      hint: "Restore it, or move it away: the keeper then repeats the alerts that still apply.",
    });
  }
}

export async function saveState(path: string, state: State): Promise<void> {
  const text = JSON.stringify(state, (_, field) => (typeof field === "bigint" ? String(field) : field));
  await saveFile(path, text, 0o600);
}

/** Waits long enough to outlast a killed keeper's lock. `onLost` is called if another takes over a paused keeper's. */
export async function lockState(path: string, onLost: (error: RefusedError) => void): Promise<() => Promise<void>> {
  const taken = new RefusedError(`Another keeper is working on ${path}.`, {
    code: "KeeperBusy",
    hint: "Leave the work to that one, or run this again when it has ended.",
  });
  try {
    await mkdir(dirname(path), { recursive: true, mode: 0o700 });
    const release = await lock(path, {
      realpath: false,
      stale: LOCK_STALE_MS,
      update: 2000,
      retries: { retries: 100, factor: 1, minTimeout: 250 },
      onCompromised: () => onLost(taken),
    });
    return () => release().catch(() => {});
  } catch (error) {
    throw (error as { code?: string }).code === "ELOCKED" ? taken : fileError("write", path, error);
  }
}
