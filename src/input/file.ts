import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import type { Readable } from "node:stream";
import { InputError } from "../errors.ts";
import { withoutSecrets } from "./quote.ts";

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

export function decodeText(bytes: Uint8Array, name: string): string {
  const hint = "Save it as UTF-8 text (in Excel, as CSV UTF-8).";
  if (bytes[0] === 0x50 && bytes[1] === 0x4b && bytes[2] === 3) {
    throw new InputError(`${name} is a workbook or a zip archive, not text.`, { code: "BadEncoding", hint });
  }

  const encoding = encodingOf(bytes);
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    const [before = ""] = new TextDecoder(encoding).decode(bytes).split("\uFFFD", 1);
    const line = before.length - before.replaceAll("\n", "").length + 1;
    throw new InputError(
      `${name} is not valid ${encoding.toUpperCase()} on line ${line}, and its encoding is unknown.`,
      {
        code: "BadEncoding",
        hint,
        cause,
      },
    );
  }
  if (text.includes("\0")) throw new InputError(`${name} holds NUL bytes.`, { code: "BadEncoding", hint });
  return text;
}

/** As `decodeText`, for a file that other programs share: a comment in an old code page must not stop it being read. */
export function decodeTextLeniently(bytes: Uint8Array): string {
  return new TextDecoder(encodingOf(bytes)).decode(bytes);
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

function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be";
  return "utf-8";
}

function tooLarge(name: string, maxBytes: number): InputError {
  const limit = maxBytes >= MIB ? `${maxBytes / MIB} MiB` : `${maxBytes / KIB} KiB`;
  return new InputError(`${name} is larger than the limit of ${limit}.`, {
    code: "FileTooLarge",
    hint: "Check that it is the right file, or split it.",
  });
}
