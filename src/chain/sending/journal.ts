import { createHash } from "node:crypto";
import { mkdir, readdir, readFile, rm, stat, utimes } from "node:fs/promises";
import { join } from "node:path";
import { lock } from "proper-lockfile";
import { type Address, type Hash, type Hex, isHex } from "viem";
import { InputError } from "../../errors.ts";
import { assertNotNewer } from "../../format-version.ts";
import { fileError } from "../../input/file.ts";
import { saveFile } from "../../save-file.ts";
import type { IncludedTransaction } from "./operation.ts";

const FORMAT_VERSION = 1;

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

const queues = new Map<string, Promise<unknown>>();

/** One account's files on one chain. Each write is atomic and reaches the disk before it returns. */
export class Journal {
  readonly #unfinished: string;
  readonly #directory: string;

  constructor(directory: string) {
    this.#directory = directory;
    this.#unfinished = join(directory, "unfinished");
  }

  /** Runs `work` while no other caller or process may. It must not wait on the network. */
  exclusive<T>(work: () => Promise<T>): Promise<T> {
    const turn = (queues.get(this.#directory) ?? Promise.resolve()).then(async () => {
      const release = await this.#lock();
      try {
        return await work();
      } finally {
        await release().catch(() => {});
      }
    });
    queues.set(
      this.#directory,
      turn.catch(() => {}),
    );
    return turn;
  }

  async jobs(): Promise<Job[]> {
    const names = (await readdir(this.#unfinished)).filter((name) => name.endsWith(".json"));
    const jobs = await Promise.all(names.map((name) => this.job(name.slice(0, -".json".length))));
    return jobs.filter((job) => job !== undefined);
  }

  job(id: string): Promise<Job | undefined> {
    return read(this.pathOf(id), isJob);
  }

  save(job: Job): Promise<void> {
    return write(this.pathOf(job.id), job);
  }

  remove(job: Job): Promise<void> {
    return rm(this.pathOf(job.id), { force: true });
  }

  pathOf(id: string): string {
    return join(this.#unfinished, `${id}.json`);
  }

  /** Marks a job as still being worked on. */
  async touch(job: Job): Promise<void> {
    await utimes(this.pathOf(job.id), new Date(), new Date()).catch(() => {});
  }

  async touchedAtMs(job: Job): Promise<number> {
    return (await stat(this.pathOf(job.id)).catch(() => undefined))?.mtimeMs ?? 0;
  }

  finished(idempotencyKey: string): Promise<Job | undefined> {
    return read(this.#finishedPath(idempotencyKey), isJob);
  }

  saveFinished(idempotencyKey: string, job: Job): Promise<void> {
    return write(this.#finishedPath(idempotencyKey), { ...job, run: undefined });
  }

  lastMined(): Promise<LastMined | undefined> {
    return read(join(this.#directory, "last-mined.json"), isLastMined);
  }

  saveLastMined(lastMined: LastMined): Promise<void> {
    return write(join(this.#directory, "last-mined.json"), lastMined);
  }

  #finishedPath(idempotencyKey: string): string {
    return join(this.#directory, "finished", `${fingerprintOf(idempotencyKey)}.json`);
  }

  async #lock(): Promise<() => Promise<void>> {
    try {
      await mkdir(this.#unfinished, { recursive: true, mode: 0o700 });
      await mkdir(join(this.#directory, "finished"), { recursive: true, mode: 0o700 });
      return await lock(this.#directory, {
        lockfilePath: join(this.#directory, "lock"),
        stale: 10_000,
        retries: { retries: 600, factor: 1.3, minTimeout: 5, maxTimeout: 100, randomize: true },
        // The default throws from a timer, which would end the process with a transaction in flight.
        onCompromised: () => {},
      });
    } catch (error) {
      if ((error as { code?: string }).code !== "ELOCKED") throw fileError("write", this.#directory, error);
      throw new InputError(`Another process has held ${this.#directory} for a minute.`, {
        code: "JournalBusy",
        hint: "End that process, and try again.",
      });
    }
  }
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

function tagBigint(_: string, field: unknown): unknown {
  return typeof field === "bigint" ? { $bigint: String(field) } : field;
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

function write(path: string, value: object): Promise<void> {
  return saveFile(path, JSON.stringify({ formatVersion: FORMAT_VERSION, ...value }, tagBigint), 0o600);
}

async function read<T>(path: string, isWhole: (value: T) => boolean): Promise<T | undefined> {
  let text: string;
  try {
    text = await readFile(path, "utf8");
  } catch (error) {
    if ((error as { code?: string }).code === "ENOENT") return undefined;
    throw fileError("read", path, error);
  }

  let value: { formatVersion?: unknown } | undefined;
  try {
    value = JSON.parse(text, (_, field) => (typeof field?.$bigint === "string" ? BigInt(field.$bigint) : field));
  } catch {
    value = undefined;
  }
  assertNotNewer(path, value, FORMAT_VERSION);
  if (value?.formatVersion === FORMAT_VERSION && isWhole(value as T)) return value as T;
  throw new InputError(`${path} is damaged.`, {
    code: "BadJournal",
    hint: "Check on the chain what became of the transactions in it, and then move it away.",
  });
}
