import type { StoredCheckpoint } from "../../src/index.ts";
import { facts, plural } from "../common/terminal/output.ts";

type Summary = Pick<StoredCheckpoint, "kind" | "size" | "contentHash" | "compressed" | "storedSize" | "chunkCount">;

export function describeCheckpoint(summary: Summary): string[] {
  const { kind, size, contentHash, compressed, storedSize, chunkCount } = summary;
  return facts({
    Size: plural(size, "byte"),
    "Keccak-256": contentHash,
    Kind: chunkCount > 0 ? `${kind}, of ${plural(chunkCount, "chunk")}` : kind,
    Compressed: compressed ? `to ${plural(storedSize, "byte")}` : undefined,
  });
}
