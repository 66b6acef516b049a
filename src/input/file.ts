import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import type { Readable } from "node:stream";
import { InputError } from "../errors.ts";
import { withoutSecrets } from "./quote.ts";
import { decodeText, decodeTextLeniently } from "./text.ts";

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

/** A file's bytes as they come. One that is over the limit is refused unread, and a pipe or a device at the limit. */
export async function* fileChunks(path: string, maxBytes: number): AsyncGenerator<Buffer> {
  try {
    if ((await stat(path)).size > maxBytes) throw tooLarge(path, maxBytes);
    yield* bounded(createReadStream(path), path, maxBytes);
  } catch (error) {
    throw fileError("read", path, error);
  }
}

export function readFileBytes(path: string, maxBytes: number): Promise<Buffer> {
  return joined(fileChunks(path, maxBytes));
}

/** Reads a stream to its end, or until it passes the limit. */
export function readStreamBytes(stream: Readable, name: string, maxBytes: number): Promise<Buffer> {
  return joined(bounded(stream, name, maxBytes));
}

/** Reads a text file as editors save it: UTF-8 or UTF-16, with or without a byte-order mark. */
export async function readTextFile(path: string, maxBytes: number): Promise<string> {
  return decodeText(await readFileBytes(path, maxBytes), path);
}

/** Reads a file through `decodeTextLeniently`. */
export async function readTextFileLeniently(path: string, maxBytes: number): Promise<string> {
  return decodeTextLeniently(await readFileBytes(path, maxBytes), path);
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

async function* bounded(stream: Readable, name: string, maxBytes: number): AsyncGenerator<Buffer> {
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    if (size > maxBytes) throw tooLarge(name, maxBytes);
    yield chunk;
  }
}

async function joined(chunks: AsyncIterable<Buffer>): Promise<Buffer> {
  const all: Buffer[] = [];
  for await (const chunk of chunks) all.push(chunk);
  return Buffer.concat(all);
}

function tooLarge(name: string, maxBytes: number): InputError {
  const limit = maxBytes >= MIB ? `${maxBytes / MIB} MiB` : `${maxBytes / KIB} KiB`;
  return new InputError(`${name} is larger than the limit of ${limit}.`, {
    code: "FileTooLarge",
    hint: "Check that it is the right file, or split it.",
  });
}
