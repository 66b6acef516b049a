// How the journal's files are written, read and locked.
import { mkdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { lock } from "proper-lockfile";
import { InputError } from "../../errors.ts";
import { assertNotNewer } from "../../format-version.ts";
import { fileError } from "../../input/file.ts";
import { saveFile } from "../../save-file.ts";

const FORMAT_VERSION = 1;

const queues = new Map<string, Promise<unknown>>();

export function writeJournalFile(path: string, value: object): Promise<void> {
  return saveFile(path, JSON.stringify({ formatVersion: FORMAT_VERSION, ...value }, tagBigint), 0o600);
}

export async function readJournalFile<T>(path: string, isWhole: (value: T) => boolean): Promise<T | undefined> {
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

export function tagBigint(_: string, field: unknown): unknown {
  return typeof field === "bigint" ? { $bigint: String(field) } : field;
}

/** Makes the folders, and runs `work` while no other caller or process has the directory's lock. */
export function exclusively<T>(directory: string, folders: readonly string[], work: () => Promise<T>): Promise<T> {
  const turn = (queues.get(directory) ?? Promise.resolve()).then(async () => {
    const release = await takeLock(directory, folders);
    try {
      return await work();
    } finally {
      await release().catch(() => {});
    }
  });
  queues.set(
    directory,
    turn.catch(() => {}),
  );
  return turn;
}

export async function makeFolder(folder: string): Promise<void> {
  await mkdir(folder, { recursive: true, mode: 0o700 }).catch((error: unknown) => {
    throw fileError("write", folder, error);
  });
}

async function takeLock(directory: string, folders: readonly string[]): Promise<() => Promise<void>> {
  for (const folder of folders) await makeFolder(folder);
  try {
    return await lock(directory, {
      lockfilePath: join(directory, "lock"),
      stale: 10_000,
      retries: { retries: 600, factor: 1.3, minTimeout: 5, maxTimeout: 100, randomize: true },
      // The default throws from a timer, which would end the process with a transaction in flight.
      onCompromised: () => {},
    });
  } catch (error) {
    if ((error as { code?: string }).code !== "ELOCKED") throw fileError("write", directory, error);
    throw new InputError(`Another process has held ${directory} for a minute.`, {
      code: "JournalBusy",
      hint: "End that process, and try again.",
    });
  }
}
