import { promisify } from "node:util";
import { gunzip } from "node:zlib";
import type { Address, Hash } from "viem";
import type { Chain } from "../chain/chain.ts";
import { RefusedError } from "../errors.ts";
import { parseAddress, parseCheckpointId } from "../input/identifiers.ts";
import { hashOf } from "./contract.ts";
import { badManifest, decodeManifest } from "./manifest.ts";
import type { StoredCheckpoint } from "./put.ts";
import { readCall } from "./transaction.ts";

const CHUNKS_PER_REQUEST = 4;

export interface GetOptions {
  /** Refuse a checkpoint that is on any other contract. */
  contract?: Address;
  /** Called as the chunks of split data arrive. */
  onProgress?: (done: number, total: number) => void;
}

export interface Checkpoint extends StoredCheckpoint {
  contract: Address;
  data: Uint8Array;
}

/** The bytes that were put, checked against their hash. The id is enough to find them. */
export async function getCheckpoint(chain: Chain, id: string, options: GetOptions = {}): Promise<Checkpoint> {
  const expected = options.contract && parseAddress(options.contract);
  const { event, data } = await readCall(chain, parseCheckpointId(id), "The checkpoint", expected);
  const { blockNumber, contract, sender, kind } = event;
  if (kind === "chunk") {
    throw new RefusedError("That id is one chunk of larger data.", {
      code: "NotACheckpoint",
      hint: "Give the id of its manifest, which `surety checkpoint list` shows.",
    });
  }
  const origin = { id: event.id, blockNumber, contract, sender, kind };
  if (kind !== "manifest") {
    const size = data.length;
    return {
      ...origin,
      size,
      contentHash: event.contentHash,
      compressed: false,
      storedSize: size,
      chunkCount: 0,
      data,
    };
  }

  const { body, size, contentHash, compressed } = decodeManifest(data);
  const stored = Array.isArray(body) ? await joinChunks(chain, body, size, { ...options, contract }) : body;
  if (stored.length > size) throw tooMuch(size);
  const whole = compressed ? await decompress(stored, size) : stored;
  if (whole.length !== size || (await hashOf(whole)) !== contentHash) {
    throw new RefusedError("The data does not match the size and the hash in its manifest.", {
      code: "HashMismatch",
      hint: "Ask its sender to put the data again.",
    });
  }
  const chunkCount = Array.isArray(body) ? body.length : 0;
  return { ...origin, size, contentHash, compressed, storedSize: stored.length, chunkCount, data: whole };
}

/** A chunk that is listed twice is fetched once, and counts twice against the limit. */
async function joinChunks(chain: Chain, ids: readonly Hash[], limit: number, options: GetOptions): Promise<Buffer> {
  const joined = Buffer.alloc(limit);
  const known = new Map<Hash, Buffer>();
  let length = 0;

  const fetchChunk = async (id: Hash): Promise<void> => {
    const name = `Chunk ${ids.indexOf(id) + 1} of ${ids.length} (${id})`;
    const { event, data } = await readCall(chain, id, name, options.contract);
    if (event.kind !== "chunk") throw badManifest(`lists ${id}, whose kind is ${event.kind} and not chunk`);
    known.set(id, data);
  };

  for (let start = 0; start < ids.length; start += CHUNKS_PER_REQUEST) {
    const group = ids.slice(start, start + CHUNKS_PER_REQUEST);
    await Promise.all([...new Set(group)].filter((id) => !known.has(id)).map(fetchChunk));
    for (const id of group) {
      const data = known.get(id) as Buffer;
      if (length + data.length > limit) throw tooMuch(limit);
      joined.set(data, length);
      // Pointing into the result lets the fetched copy be freed.
      known.set(id, joined.subarray(length, length + data.length));
      length += data.length;
    }
    options.onProgress?.(start + group.length, ids.length);
  }
  return joined.subarray(0, length);
}

async function decompress(stored: Uint8Array, size: number): Promise<Buffer> {
  try {
    return await promisify(gunzip)(stored, { maxOutputLength: Math.max(1, size) });
  } catch (error) {
    throw error instanceof RangeError ? tooMuch(size) : badManifest("has data that is not valid gzip");
  }
}

function tooMuch(size: number): RefusedError {
  return badManifest(`holds more than the ${size} bytes that it declares`);
}
