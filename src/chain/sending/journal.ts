import { createHash } from "node:crypto";
import { readdir, rm, stat, utimes } from "node:fs/promises";
import { basename, join } from "node:path";
import { type Address, type Hash, type Hex, isHex } from "viem";
import { exclusively, readJournalFile, tagBigint, writeJournalFile } from "./journal-file.ts";
import type { IncludedTransaction } from "./operation.ts";

export interface SignedTransaction {
  hash: Hash;
  raw: Hex;
  nonce: number;
  /** The node's head or, for an extrinsic, the first block of its era. */
  signedAtBlock: number;
  signedAtMs: number;
}

export interface JobStep<Item = unknown, Result = unknown> {
  items: Item[];
  signed?: SignedTransaction;
  mined?: { transaction: IncludedTransaction; results: Result[] };
}

/** An operation on disk, from before its first signature until it has finished. */
export interface Job<Item = unknown, Result = unknown> {
  id: string;
  operation: string;
  contract?: Address;
  fingerprint: string;
  idempotencyKey?: string;
  repeatIsHarmless?: boolean;
  /** The run that is working on it. */
  run?: { id: string; host: string; pid: number; thread: number };
  steps: JobStep<Item, Result>[];
}

/** The account's newest transaction that is known to be mined. */
export interface LastMined {
  nonce: number;
  blockNumber: number;
  blockHash: Hash;
  seenAtMs: number;
}

/**
 * One account's files on one chain. Each write is atomic and reaches the disk before it returns. 0.1.0 could make several
 * folders for one chain: all are read, a job stays in the one that has it, and anything new goes to the first.
 */
export class Journal {
  readonly #directories: readonly [string, ...string[]];
  readonly #homes = new Map<string, string>();

  constructor(directories: readonly [string, ...string[]]) {
    this.#directories = directories;
  }

  /** Runs `work` while no other caller or process may. It must not wait on the network. */
  exclusive<T>(work: () => Promise<T>): Promise<T> {
    // In one order, or two processes could each hold a lock that the other waits for.
    const lockFrom = ([directory, ...rest]: string[]): Promise<T> =>
      directory === undefined
        ? work()
        : exclusively(directory, [join(directory, "unfinished"), join(directory, "finished")], () => lockFrom(rest));
    return lockFrom(this.#directories.toSorted());
  }

  async jobs(): Promise<Job[]> {
    const ids: string[] = [];
    for (const directory of this.#directories) {
      const names = (await readdir(join(directory, "unfinished"))).filter((name) => name.endsWith(".json"));
      for (const id of names.map((name) => basename(name, ".json"))) {
        ids.push(id);
        if (directory !== this.#directories[0]) this.#homes.set(id, directory);
      }
    }
    return (await Promise.all(ids.map((id) => this.job(id)))).filter((job) => job !== undefined);
  }

  job(id: string): Promise<Job | undefined> {
    return readJournalFile(this.pathOf(id), isJob);
  }

  save(job: Job): Promise<void> {
    return writeJournalFile(this.pathOf(job.id), job);
  }

  remove(job: Job): Promise<void> {
    return rm(this.pathOf(job.id), { force: true });
  }

  pathOf(id: string): string {
    return join(this.#homes.get(id) ?? this.#directories[0], "unfinished", `${id}.json`);
  }

  /** Marks a job as still being worked on. */
  async touch(job: Job): Promise<void> {
    await utimes(this.pathOf(job.id), new Date(), new Date()).catch(() => {});
  }

  async touchedAtMs(job: Job): Promise<number> {
    return (await stat(this.pathOf(job.id)).catch(() => undefined))?.mtimeMs ?? 0;
  }

  async finished(idempotencyKey: string): Promise<Job | undefined> {
    const paths = this.#directories.map((directory) => finishedPath(directory, idempotencyKey));
    return (await Promise.all(paths.map((path) => readJournalFile(path, isJob)))).find((job) => job !== undefined);
  }

  saveFinished(idempotencyKey: string, job: Job): Promise<void> {
    return writeJournalFile(finishedPath(this.#directories[0], idempotencyKey), { ...job, run: undefined });
  }

  lastMined(): Promise<LastMined | undefined> {
    return readJournalFile(join(this.#directories[0], "last-mined.json"), isLastMined);
  }

  saveLastMined(lastMined: LastMined): Promise<void> {
    return writeJournalFile(join(this.#directories[0], "last-mined.json"), lastMined);
  }
}

function finishedPath(directory: string, idempotencyKey: string): string {
  return join(directory, "finished", `${fingerprintOf(idempotencyKey)}.json`);
}

/** The step whose transaction is signed and saved, and whose outcome is open. */
export function inFlight<Item, Result>({
  steps,
}: Job<Item, Result>): (JobStep<Item, Result> & { signed: SignedTransaction }) | undefined {
  return steps.find((step): step is JobStep<Item, Result> & { signed: SignedTransaction } => step.signed !== undefined);
}

/** A digest of any value that the journal can hold. The order of an object's fields makes no difference to it. */
export function fingerprintOf(value: unknown): string {
  const sorted = (_: string, field: unknown): unknown =>
    typeof field === "object" && field !== null && !Array.isArray(field)
      ? Object.fromEntries(Object.entries(field).sort(([a], [b]) => (a < b ? -1 : 1)))
      : tagBigint(_, field);
  return createHash("sha256").update(JSON.stringify(value, sorted)).digest("hex");
}

function isJob({ id, fingerprint, steps }: Job): boolean {
  const isStep = (step: JobStep | null): boolean =>
    Array.isArray(step?.items) &&
    (step.signed === undefined ||
      (isHex(step.signed?.raw) && isHex(step.signed.hash) && Number.isSafeInteger(step.signed.nonce))) &&
    (step.mined === undefined || (Array.isArray(step.mined?.results) && isHex(step.mined.transaction?.hash)));
  return (
    typeof id === "string" &&
    /^[\w-]+$/.test(id) &&
    typeof fingerprint === "string" &&
    Array.isArray(steps) &&
    steps.every(isStep)
  );
}

function isLastMined({ nonce, blockNumber, seenAtMs }: LastMined): boolean {
  return [nonce, blockNumber, seenAtMs].every(Number.isSafeInteger);
}
