import { randomUUID } from "node:crypto";
import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { threadId } from "node:worker_threads";
import { InputError, RefusedError } from "../../errors.ts";
import { quote } from "../../input/quote.ts";
import { fingerprintOf, inFlight, type Job, type JobStep, type Journal } from "./journal.ts";
import type { Operation } from "./operation.ts";

const HEARTBEAT_MS = 5000;
const ABANDONED_AFTER_MS = 60_000;
const MAX_WAIT_FOR_TWIN_MS = 600_000;
const POLL_MS = 250;
const POLLS_BEFORE_NOTICE = 4;

/** Well within the hour for which a public node keeps a receipt, without which a resumed job could not end. */
const RESUME_HARMLESS_FOR_MS = 1_800_000;

const runsInThisThread = new Set<string>();

/** What a job is known by. */
export type Request<Item> = Pick<
  Operation<Item, unknown>,
  "name" | "address" | "intent" | "repeatIsHarmless" | "identify"
>;

/** The right to work on one job. While it is held, no other run will resume that job. */
export class Claim<Item, Result> {
  readonly job: Job<Item, Result>;
  readonly #journal: Journal;
  readonly #runId: string = randomUUID();
  readonly #heartbeat: NodeJS.Timeout;

  private constructor(journal: Journal, job: Job<Item, Result>) {
    this.#journal = journal;
    this.job = { ...job, run: { id: this.#runId, host: hostname(), pid: process.pid, thread: threadId } };
    runsInThisThread.add(this.#runId);
    this.#heartbeat = setInterval(() => void journal.touch(job), HEARTBEAT_MS).unref();
  }

  /** Finds the finished job for the key, or else claims an interrupted job with the same intent, or a new one. */
  static async take<Item, Result>(
    journal: Journal,
    { name: operation, address: contract, intent, repeatIsHarmless }: Request<Item>,
    idempotencyKey: string | undefined,
    notify: (message: string) => void,
  ): Promise<Claim<Item, Result> | Job<Item, Result>> {
    if (idempotencyKey?.trim() === "") {
      throw new InputError("The idempotency key is empty.", { hint: "Give text that names this one operation." });
    }
    const fingerprint = fingerprintOf([operation, contract, intent]);

    const isEqual = (job: Job): boolean => job.fingerprint === fingerprint && !isApart(job, idempotencyKey);
    let suspects: Map<string, number> | undefined;

    /** A run that died in another container looks live for a while. Its rerun must not pass for a second wish. */
    const mayHaveDied = async (others: Job[]): Promise<boolean> => {
      const unproven = new Map<string, number>();
      for (const job of others) {
        if (job.repeatIsHarmless || !isEqual(job) || !job.steps.some(isStarted) || isInThisThread(job)) continue;
        const touchedAtMs = await journal.touchedAtMs(job);
        if (suspects === undefined || suspects.get(job.id) === touchedAtMs) unproven.set(job.id, touchedAtMs);
      }
      suspects = unproven;
      return unproven.size > 0;
    };

    const attempt = async (): Promise<Claim<Item, Result> | Job<Item, Result> | undefined> => {
      const finished = idempotencyKey === undefined ? undefined : await journal.finished(idempotencyKey);
      if (finished !== undefined) return sameIntent(finished, fingerprint) as Job<Item, Result>;

      const abandoned = await abandonedJobs(journal);
      const jobs = await journal.jobs();
      const twin = jobs.find((job) => idempotencyKey && job.idempotencyKey === idempotencyKey);
      if (twin !== undefined) sameIntent(twin, fingerprint);
      if (twin !== undefined && !abandoned.some((job) => job.id === twin.id)) return undefined;

      const interrupted = twin ?? abandoned.find(isEqual);
      if (interrupted === undefined && (await mayHaveDied(jobs))) return undefined;

      const job = interrupted ?? { id: randomUUID(), operation, contract, fingerprint, repeatIsHarmless, steps: [] };
      const keyed = { ...job, idempotencyKey: idempotencyKey ?? job.idempotencyKey };
      const claim = new Claim(journal, keyed as Job<Item, Result>);
      await journal.save(claim.job).catch((error: unknown) => {
        claim.#end();
        throw error;
      });
      return claim;
    };

    for (let count = 1, start = Date.now(); Date.now() - start < MAX_WAIT_FOR_TWIN_MS; count++) {
      const found = await journal.exclusive(attempt);
      if (found !== undefined) return found;
      if (count === POLLS_BEFORE_NOTICE)
        notify(`Another run holds this ${operation}. Waiting to see what becomes of it.`);
      await sleep(POLL_MS);
    }
    throw new RefusedError("Another run with this idempotency key is still at work.", {
      code: "StillRunning",
      hint: "Run this again when it has ended, to get its result.",
    });
  }

  /** Changes the job and saves it, while no other run can read or change any job. */
  update<T>(change: () => T | Promise<T>): Promise<T> {
    return this.#journal.exclusive(async () => {
      if (!(await this.#isStillHeld())) {
        throw new RefusedError("Another run took over this operation while this one was paused.", {
          code: "TakenOver",
          hint: "See that run's output for the result.",
        });
      }
      const result = await change();
      await this.#journal.save(this.job);
      return result;
    });
  }

  /** Refuses a changed request that would send again what an interrupted one has already sent. */
  async assertNoRepeat(identify = (item: Item): unknown => item): Promise<void> {
    const { operation, contract, idempotencyKey, steps } = this.job;
    const idsOf = (some: JobStep[]): string[] =>
      some.flatMap((step) => step.items.map((item) => fingerprintOf(identify(item as Item))));

    for (const other of await this.#journal.exclusive(() => abandonedJobs(this.#journal))) {
      if (other.operation !== operation || other.contract !== contract || isApart(other, idempotencyKey)) continue;
      if (other.repeatIsHarmless) continue;

      const sent = new Set(idsOf(other.steps.filter(isStarted)));
      const repeats = idsOf(steps).filter((id) => sent.has(id)).length;
      if (repeats > 0) {
        throw new InputError(`An interrupted ${operation} has already sent ${repeats} of these items.`, {
          code: "AlreadySent",
          hint: `Rerun that one unchanged to resume it, leave them out, or delete ${this.#journal.pathOf(other.id)} to send them again.`,
        });
      }
    }
  }

  /** Ends the claim. A finished job is kept only under its key, and an unfinished one only if it can be resumed. */
  async release(state: "finished" | "stopped"): Promise<void> {
    const { job } = this;
    try {
      await this.#journal.exclusive(async () => {
        if (!(await this.#isStillHeld())) return;
        if (state === "stopped" && isWorthResuming(job)) return this.#journal.save({ ...job, run: undefined });
        if (state === "finished" && job.idempotencyKey !== undefined && job.steps.length > 0) {
          await this.#journal.saveFinished(job.idempotencyKey, job);
        }
        await this.#journal.remove(job);
      });
    } finally {
      this.#end();
    }
  }

  #end(): void {
    clearInterval(this.#heartbeat);
    runsInThisThread.delete(this.#runId);
  }

  async #isStillHeld(): Promise<boolean> {
    return (await this.#journal.job(this.job.id))?.run?.id === this.#runId;
  }
}

export function isStarted(step: JobStep): boolean {
  return step.signed !== undefined || step.mined !== undefined;
}

/** Whether a run is working on the job. A process id can be reused, so the job must also have been touched lately. */
export async function isLive(journal: Journal, job: Job): Promise<boolean> {
  const { run } = job;
  if (run === undefined) return false;
  if (isInThisThread(job)) return runsInThisThread.has(run.id);
  if (run.host === hostname() && !isRunning(run.pid)) return false;
  return Date.now() - (await journal.touchedAtMs(job)) < ABANDONED_AFTER_MS;
}

function isInThisThread({ run }: Job): boolean {
  return run?.host === hostname() && run.pid === process.pid && run.thread === threadId;
}

/** The jobs that no run is working on. Those with nothing to resume are cleared away. */
async function abandonedJobs(journal: Journal): Promise<Job[]> {
  const abandoned: Job[] = [];
  const minedNonce = (await journal.lastMined())?.nonce;
  for (const job of await journal.jobs()) {
    if (await isLive(journal, job)) continue;
    const isFinished = job.idempotencyKey !== undefined && (await journal.finished(job.idempotencyKey)) !== undefined;
    if (!isFinished && isWorthResuming(job, minedNonce)) abandoned.push(job);
    else await journal.remove(job);
  }
  return abandoned;
}

/** A harmless job is dropped once a later transaction is mined, as that one may have undone it. */
function isWorthResuming(job: Job, minedNonce = -1): boolean {
  if (job.idempotencyKey !== undefined || !job.repeatIsHarmless) return job.steps.some(isStarted);
  const signed = inFlight(job)?.signed;
  return signed !== undefined && signed.nonce > minedNonce && Date.now() - signed.signedAtMs < RESUME_HARMLESS_FOR_MS;
}

/** Two different keys say that two operations are meant, however alike they are. */
function isApart(job: Job, idempotencyKey: string | undefined): boolean {
  return idempotencyKey !== undefined && job.idempotencyKey !== undefined && job.idempotencyKey !== idempotencyKey;
}

function sameIntent(job: Job, fingerprint: string): Job {
  if (job.fingerprint === fingerprint) return job;
  throw new InputError(`The idempotency key ${quote(job.idempotencyKey ?? "")} belongs to another ${job.operation}.`, {
    code: "IdempotencyKeyReused",
    hint: "Repeat that one exactly, or choose a new key.",
  });
}

function isRunning(pid: number): boolean {
  try {
    // Signal 0 is not delivered: it only asks whether the process exists.
    return process.kill(pid, 0);
  } catch (error) {
    return (error as { code?: string }).code === "EPERM";
  }
}
