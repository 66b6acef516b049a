import { randomUUID } from "node:crypto";
import type { Stats } from "node:fs";
import { access, constants, open, realpath, rename, rm, stat, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { InputError } from "./errors.ts";
import { fileError } from "./input/file.ts";
import { withoutSecrets } from "./input/quote.ts";

/** Refuses a path at which no file can be saved, and returns the file that is there now, if any. */
export async function checkDestination(path: string): Promise<Stats | undefined> {
  let stats: Stats | undefined;
  try {
    stats = await stat(path).catch(ignoreMissing);
    if (stats === undefined) await access(dirname(path), constants.W_OK);
  } catch (error) {
    throw fileError("write", path, error);
  }
  if (path !== "" && (stats === undefined || stats.isFile())) return stats;
  // A rename would replace a device or a pipe, and not write to it.
  throw new InputError(`Cannot write "${withoutSecrets(path)}": it is not an ordinary file.`, {
    code: "BadFile",
    hint: "Give the path of a file.",
  });
}

/**
 * Writes a file whole or not at all, and to the disk before it returns. One that is replaced keeps its permissions, and
 * any link to it. write-file-atomic will not do: when the disk fills, it puts the part that fitted in place.
 * @param mode The permissions of a new file.
 */
export async function saveFile(
  path: string,
  content: string | Uint8Array | AsyncIterable<string>,
  mode?: number,
): Promise<void> {
  const existing = await checkDestination(path);
  const target = existing === undefined ? path : await realpath(path);
  const temporary = join(dirname(target), `.surety-${randomUUID()}.tmp`);
  try {
    const file = await open(temporary, "wx", mode);
    try {
      if (existing !== undefined) await file.chmod(existing.mode & 0o777);
      await writeFile(file, content);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(temporary, target);
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => {});
    throw fileError("write", path, error);
  }
  await syncFolder(dirname(target));
}

/** A new name outlives a power cut only once its folder is flushed too. Not every system can do that. */
export async function syncFolder(path: string): Promise<void> {
  const folder = await open(path).catch(() => undefined);
  await folder?.sync().catch(() => {});
  await folder?.close();
}

export function ignoreMissing(error: NodeJS.ErrnoException): undefined {
  if (error.code === "ENOENT") return undefined;
  throw error;
}
