import type { Hash } from "viem";
import { RefusedError } from "../errors.ts";
import { bytesOf, hexOf } from "./contract.ts";
import { MAX_CHECKPOINT_BYTES } from "./limits.ts";

export const MAX_CHUNKS = 1024;

const VERSION = 1;
const GZIP = 0b01;
const CHUNKED = 0b10;
const HASH_SIZE = 32;

/** Where each field starts, after the version. */
const FLAGS_AT = 1;
const SIZE_AT = 2;
const HASH_AT = 6;
const BODY_AT = HASH_AT + HASH_SIZE;

/** The size and the hash are those of the data as it was put. docs/checkpoint.md gives the format. */
export interface Manifest {
  size: number;
  contentHash: Hash;
  compressed: boolean;
  /** The stored bytes themselves, or the id of each chunk of them. */
  body: Uint8Array | Hash[];
}

export function encodeManifest({ size, contentHash, compressed, body }: Manifest): Buffer {
  const header = Buffer.alloc(BODY_AT);
  header.writeUInt8(VERSION);
  header.writeUInt8((compressed ? GZIP : 0) | (Array.isArray(body) ? CHUNKED : 0), FLAGS_AT);
  header.writeUInt32BE(size, SIZE_AT);
  header.set(bytesOf(contentHash), HASH_AT);
  return Buffer.concat([header, ...(Array.isArray(body) ? body.map(bytesOf) : [body])]);
}

/** Reads a stranger's manifest, and refuses one that is outside the format's bounds. */
export function decodeManifest(bytes: Buffer): Manifest {
  const [version = 0, flags = 0] = bytes;
  if (version > VERSION || (version === VERSION && flags > (GZIP | CHUNKED))) {
    throw new RefusedError(
      `The manifest has version ${version} and flags ${flags}, which this release does not know.`,
      {
        code: "NewerFormat",
        hint: "Upgrade Surety.",
      },
    );
  }
  if (bytes.length < BODY_AT) throw badManifest("is too short");
  if (version !== VERSION) throw badManifest(`has version ${version}`);
  const size = bytes.readUInt32BE(SIZE_AT);
  if (size > MAX_CHECKPOINT_BYTES) throw badManifest(`describes ${size} bytes, which is over the limit of 64 MiB`);

  const body = bytes.subarray(BODY_AT);
  return {
    size,
    contentHash: hexOf(bytes.subarray(HASH_AT, BODY_AT)),
    compressed: (flags & GZIP) !== 0,
    body: flags & CHUNKED ? chunkIds(body) : body,
  };
}

export function badManifest(fault: string): RefusedError {
  return new RefusedError(`The manifest ${fault}.`, {
    code: "BadManifest",
    hint: "Ask its sender to put the data again.",
  });
}

function chunkIds(body: Buffer): Hash[] {
  const count = body.length / HASH_SIZE;
  if (!Number.isInteger(count)) throw badManifest("ends in the middle of a chunk's id");
  if (count > MAX_CHUNKS) throw badManifest(`lists ${count} chunks, which is over the limit of ${MAX_CHUNKS}`);
  return Array.from({ length: count }, (_, index) => hexOf(body.subarray(index * HASH_SIZE, (index + 1) * HASH_SIZE)));
}
