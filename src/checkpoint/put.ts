import type { Address, Hash, Hex } from "viem";
import type { Chain } from "../chain/chain.ts";
import { eventsIn } from "../chain/contract.ts";
import type { Call, Operation, Receipt, Step } from "../chain/sending/operation.ts";
import { NodeError } from "../errors.ts";
import { encodeCall } from "./calldata.ts";
import { assertCheckpoint, type CheckpointContract } from "./contract.ts";
import { measureChunkGas } from "./gas.ts";
import {
  CHUNK_SIZE,
  type CheckpointSummary,
  type Chunk,
  chunkData,
  distinctChunks,
  finalData,
  type Upload,
} from "./upload.ts";

/** What one transaction carries: a chunk, or at the end the checkpoint itself. It never holds the data. */
export type PutItem = Chunk | CheckpointSummary;

export interface StoredCheckpoint extends CheckpointSummary {
  /** What `get` takes: the hash of the last transaction. */
  id: Hash;
  blockNumber: number;
  sender: Address;
}

export function putOperation(
  chain: Chain,
  contract: CheckpointContract,
  from: Address,
  upload: Upload,
): Operation<PutItem, StoredCheckpoint> {
  const { address: to } = contract;
  const { summary } = upload;
  let chunkGas: ReturnType<typeof measureChunkGas> | undefined;

  async function chunkCall(chunk: Chunk): Promise<Call> {
    chunkGas ??= measureChunkGas(chain, { from, to }, CHUNK_SIZE);
    const data = chunkData(upload, chunk);
    return {
      to,
      gas: (await chunkGas)(data),
      // A preview prices every chunk at once, and must not hold them all as hex.
      get data(): Hex {
        return encodeCall("chunk", data);
      },
    };
  }

  return {
    ...contract,
    name: "checkpoint",
    // Another zlib may compress to other bytes, which must not be joined to the chunks that are already sent.
    intent: [summary, upload.chunks],

    async plan(): Promise<PutItem[][]> {
      await assertCheckpoint(chain, contract);
      return [...distinctChunks(upload), summary].map((item) => [item]);
    },

    encode([item]: PutItem[], earlier: readonly Step<PutItem, StoredCheckpoint>[]): Call | Promise<Call> {
      if (item?.kind === "chunk") return chunkCall(item);
      const ids = earlier.flatMap(({ items, transaction }) =>
        items.map(({ contentHash }) => [contentHash, transaction.hash] as const),
      );
      return { to, data: encodeCall(summary.kind, finalData(upload, new Map(ids))) };
    },

    decode([item]: PutItem[], { logs, hash, blockNumber }: Receipt): StoredCheckpoint[] {
      if (eventsIn(contract, logs, "Checkpointed").length === 0) {
        throw new NodeError(`The receipt of ${hash} lacks its logs.`, { hint: "Run this again, on another node." });
      }
      return item?.kind === "chunk" ? [] : [{ id: hash, blockNumber, sender: from, ...summary }];
    },
  };
}
