import type { CheckpointSummary } from "../../src/index.ts";
import { facts, plural } from "../common/terminal/output.ts";

export function describeCheckpoint(summary: CheckpointSummary): string[] {
  const { kind, size, contentHash, compressed, storedSize, chunkCount } = summary;
  return facts({
    Size: plural(size, "byte"),
    "Keccak-256": contentHash,
    Kind: chunkCount > 0 ? `${kind}, of ${plural(chunkCount, "chunk")}` : kind,
    Compressed: compressed ? `to ${plural(storedSize, "byte")}` : undefined,
  });
}
