import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import type { Readable } from "node:stream";
import { InputError } from "../errors.ts";
import { withoutSecrets } from "./quote.ts";
import { decodeText } from "./text.ts";

export const KIB: number = 1024;
export const MIB: number = 1024 * KIB;

const FILE_FAULTS: Record<string, string> = {
  ENOENT: "there is no such file or folder",
  ENOTDIR: "part of its path is not a folder",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
  EROFS: "the file system is read-only",
  ENOSPC: "the disk is full",
  ENAMETOOLONG: "its name is too long",
};

/** Reads a whole file. One that is over the limit is refused without being read. */
export async function readFileBytes(path: string, maxBytes: number): Promise<Buffer> {
  try {
    if ((await stat(path)).size > maxBytes) throw tooLarge(path, maxBytes);
    return await readStreamBytes(createReadStream(path), path, maxBytes);
  } catch (error) {
    throw fileError("read", path, error);
  }
}

/** Reads a stream to its end, or until it passes the limit. */
export async function readStreamBytes(stream: Readable, name: string, maxBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    if (size > maxBytes) throw tooLarge(name, maxBytes);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Reads a text file as editors save it: UTF-8 or UTF-16, with or without a byte-order mark. */
export async function readTextFile(path: string, maxBytes: number): Promise<string> {
  return decodeText(await readFileBytes(path, maxBytes), path);
}

/** Turns a failure of the file system into an error for the user. Any other error is returned as it is. */
export function fileError(verb: "read" | "write", path: string, error: unknown): unknown {
  const { code, syscall } = error as NodeJS.ErrnoException;
  if (code === undefined || syscall === undefined) return error;
  // What was typed may be a key, pasted in place of a path.
  return new InputError(`Cannot ${verb} ${withoutSecrets(path)}: ${FILE_FAULTS[code] ?? code}.`, {
    code: "BadFile",
    hint: "Check the path and its permissions.",
  });
}

function tooLarge(name: string, maxBytes: number): InputError {
  const limit = maxBytes >= MIB ? `${maxBytes / MIB} MiB` : `${maxBytes / KIB} KiB`;
  return new InputError(`${name} is larger than the limit of ${limit}.`, {
    code: "FileTooLarge",
    hint: "Check that it is the right file, or split it.",
  });
}
