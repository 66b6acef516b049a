import { createHash } from "node:crypto";
import { mkdir, open, readdir, readFile, rm, stat, utimes } from "node:fs/promises";
import { dirname, join } from "node:path";
import { lock } from "proper-lockfile";
import type { Address, Hash, Hex } from "viem";
import writeFileAtomic from "write-file-atomic";
import { InputError } from "../../errors.ts";
import { fileError } from "../../input/file.ts";
import type { MinedTransaction } from "./operation.ts";

const FORMAT_VERSION = 1;

export interface SignedTransaction {
  hash: Hash;
  raw: Hex;
  nonce: number;
  /** The node's head, and the wall clock in milliseconds, when it was signed. */
  signedAtBlock: number;
  signedAt: number;
}

export interface JobStep<Item = unknown, Result = unknown> {
  items: Item[];
  signed?: SignedTransaction;
  mined?: { transaction: MinedTransaction; results: Result[] };
}

/** An operation on disk, from before its first signature until it has finished. */
export interface Job<Item = unknown, Result = unknown> {
  id: string;
  name: string;
  address?: Address;
  fingerprint: string;
  idempotencyKey?: string;
  repeatIsHarmless?: boolean;
  /** The run that is working on it. */
  owner?: { host: string; pid: number; thread: number; run: string };
  steps: JobStep<Item, Result>[];
}

/** The account's newest transaction that is known to be mined. */
export interface LastMined {
  nonce: number;
  blockNumber: number;
  blockHash: Hash;
  seenAt: number;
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
    return read(this.pathOf(id));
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

  async idleMs(job: Job): Promise<number> {
    const stats = await stat(this.pathOf(job.id)).catch(() => undefined);
    return Date.now() - (stats?.mtimeMs ?? 0);
  }

  finished(idempotencyKey: string): Promise<Job | undefined> {
    return read(this.#finishedPath(idempotencyKey));
  }

  saveFinished(idempotencyKey: string, job: Job): Promise<void> {
    return write(this.#finishedPath(idempotencyKey), { ...job, owner: undefined });
  }

  lastMined(): Promise<LastMined | undefined> {
    return read(join(this.#directory, "last-mined.json"));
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

/** A digest of any value that the journal can hold. */
export function fingerprintOf(value: unknown): string {
  return createHash("sha256").update(serialize(value)).digest("hex");
}

function serialize(value: unknown): string {
  return JSON.stringify(value, (_, field) => (typeof field === "bigint" ? { $bigint: String(field) } : field));
}

async function write(path: string, value: object): Promise<void> {
  try {
    await writeFileAtomic(path, serialize({ ...value, formatVersion: FORMAT_VERSION }), { mode: 0o600 });
  } catch (error) {
    throw fileError("write", path, error);
  }

  // The rename outlives a power cut only once its folder is flushed too. Not every system can do that.
  const folder = await open(dirname(path)).catch(() => undefined);
  await folder?.sync().catch(() => {});
  await folder?.close();
}

async function read<T>(path: string): Promise<T | undefined> {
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
  if (value?.formatVersion === FORMAT_VERSION) return value as T;
  throw new InputError(`${path} is damaged, or was written by a newer Surety.`, {
    code: "BadJournal",
    hint: "Upgrade Surety, or check on the chain what became of the transactions in it and then move it away.",
  });
}
