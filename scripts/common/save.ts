import { randomUUID } from "node:crypto";
import type { Stats } from "node:fs";
import { access, constants, open, realpath, rename, rm, stat, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { InputError } from "../../src/errors.ts";
import { fileError } from "../../src/input/file.ts";
import { withoutSecrets } from "../../src/input/quote.ts";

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

/** Writes a file whole or not at all. One that is replaced keeps its permissions, and any link to it. */
export async function saveFile(path: string, content: Uint8Array | AsyncIterable<string>): Promise<void> {
  const existing = await checkDestination(path);
  const target = existing === undefined ? path : await realpath(path);
  const temporary = join(dirname(target), `.surety-${randomUUID()}.tmp`);
  try {
    const file = await open(temporary, "wx");
    try {
      if (existing !== undefined) await file.chmod(existing.mode & 0o777);
      await writeFile(file, content);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(temporary, target);
  } catch (error) {
    await rm(temporary, { force: true });
    throw fileError("write", path, error);
  }
}

function ignoreMissing(error: NodeJS.ErrnoException): undefined {
  if (error.code === "ENOENT") return undefined;
  throw error;
}
