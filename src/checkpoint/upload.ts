import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { type Hash, maxUint256, pad, toHex } from "viem";
import { KIB } from "../input/file.ts";
import { WORD } from "./calldata.ts";
import { hashOf } from "./contract.ts";
import { gasOf } from "./gas.ts";
import { assertFits } from "./limits.ts";
import { encodeManifest } from "./manifest.ts";

/**
 * As hex, this fits the 1 MB that gateways often allow a request, and even under EIP-7623 it takes a seventh of a block.
 * A larger chunk costs more for each byte, because the price of memory grows with its square.
 */
export const CHUNK_SIZE: number = 256 * KIB;

/** Stands for the id of a chunk that is not sent yet. No real id costs more gas. */
const UNKNOWN_ID: Hash = toHex(maxUint256);

export interface PutOptions {
  /** Use the 32-byte form. Shorter data is padded with zeros on the left, and `get` returns all 32 bytes. */
  bounded?: boolean;
  /** Compress with gzip, if that saves gas. */
  compress?: boolean;
}

/** A part of the stored bytes. */
export interface Chunk {
  kind: "chunk";
  /** The hash of the whole data. With it, a chunk that two uploads have in common is not taken for a repeat. */
  partOf: Hash;
  offset: number;
  size: number;
  contentHash: Hash;
}

/** What was put, and the form that it takes on the chain. */
export interface CheckpointSummary {
  kind: "bounded" | "unbounded" | "manifest";
  size: number;
  /** The Keccak-256 of the data. */
  contentHash: Hash;
  compressed: boolean;
  /** The size after any compression. */
  storedSize: number;
  chunkCount: number;
}

export interface Upload {
  summary: CheckpointSummary;
  stored: Uint8Array;
  chunks: Chunk[];
}

/** Chooses the form in which data goes on the chain. */
export async function prepareUpload(input: Uint8Array, { bounded, compress }: PutOptions): Promise<Upload> {
  assertFits(input, { bounded });
  const data = bounded ? pad(input, { size: WORD }) : input;
  const content = { size: data.length, contentHash: await hashOf(data) };

  const plain = await layOut(data, { ...content, kind: bounded ? "bounded" : "unbounded", compressed: false });
  if (bounded || !compress) return plain;
  const gzipped = await promisify(gzip)(data, { level: 9 });
  if (gzipped.length >= data.length) return plain;
  const compressed = await layOut(gzipped, { ...content, kind: "manifest", compressed: true });
  return totalGas(compressed) < totalGas(plain) ? compressed : plain;
}

/** Equal chunks are sent once, and the manifest names that one again. */
export function distinctChunks({ chunks }: Upload): Chunk[] {
  return [...new Map(chunks.map((chunk) => [chunk.contentHash, chunk])).values()];
}

export function chunkData({ stored }: Upload, { offset, size }: Chunk): Uint8Array {
  return stored.subarray(offset, offset + size);
}

/** The data of the last call, whose transaction is the checkpoint's id. `ids` has each sent chunk's, by its hash. */
export function finalData({ summary, stored, chunks }: Upload, ids: ReadonlyMap<Hash, Hash>): Uint8Array {
  if (summary.kind !== "manifest") return stored;
  const body = chunks.length === 0 ? stored : chunks.map(({ contentHash }) => ids.get(contentHash) ?? UNKNOWN_ID);
  return encodeManifest({ ...summary, body });
}

async function layOut(stored: Uint8Array, form: Omit<CheckpointSummary, "storedSize" | "chunkCount">): Promise<Upload> {
  const isSplit = stored.length > CHUNK_SIZE;
  const chunks: Chunk[] = [];
  for (let offset = 0; isSplit && offset < stored.length; offset += CHUNK_SIZE) {
    const data = stored.subarray(offset, offset + CHUNK_SIZE);
    chunks.push({
      kind: "chunk",
      partOf: form.contentHash,
      offset,
      size: data.length,
      contentHash: await hashOf(data),
    });
  }
  const kind = isSplit ? "manifest" : form.kind;
  return { summary: { ...form, kind, storedSize: stored.length, chunkCount: chunks.length }, stored, chunks };
}

function totalGas(upload: Upload): number {
  const calls = [...distinctChunks(upload).map((chunk) => chunkData(upload, chunk)), finalData(upload, new Map())];
  return calls.reduce((sum, data) => sum + gasOf(data), 0);
}
