import type { Outcome, SendOptions } from "../chain/sending/operation.ts";
import { UpgradeableClient } from "../deployment/client.ts";
import { type CheckpointContract, type CheckpointEvent, checkpointAt } from "./contract.ts";
import { type Checkpoint, type GetOptions, getCheckpoint } from "./get.ts";
import { type CheckpointList, type ListOptions, listCheckpoints } from "./list.ts";
import { type PutItem, putOperation, type StoredCheckpoint } from "./put.ts";
import { type TransactionRow, transactionRows } from "./transactions-file.ts";
import { type PutOptions, prepareUpload } from "./upload.ts";

/** One Checkpoint contract: write-once data that anyone may put, and that lives in the transactions' call data. */
export class CheckpointClient extends UpgradeableClient {
  readonly #contract: CheckpointContract = checkpointAt(this.address);

  /** Stores bytes, or text as UTF-8. Its one result has the id. The bytes must not change until it returns. */
  async put(
    data: Uint8Array | string,
    options: PutOptions & SendOptions<PutItem, StoredCheckpoint> = {},
  ): Promise<Outcome<StoredCheckpoint>> {
    const { chain, sender } = this;
    const upload = await prepareUpload(typeof data === "string" ? Buffer.from(data) : data, options);
    return sender.send(putOperation(chain, this.#contract, sender.address, upload), options);
  }

  /** The bytes that were put on this contract, checked against their hash. */
  get(id: string, options: Omit<GetOptions, "contract"> = {}): Promise<Checkpoint> {
    return getCheckpoint(this.chain, id, { ...options, contract: this.address });
  }

  /** The checkpoints of a range of blocks, oldest first. The default is the last 256. Check the result's `gaps`. */
  list(options: ListOptions = {}): Promise<CheckpointList> {
    return listCheckpoints(this.chain, this.#contract, options);
  }

  /** Listed checkpoints as the rows of Rail's `transactions.csv`. Only direct calls of the two plain kinds have one. */
  transactionRows(checkpoints: readonly CheckpointEvent[]): AsyncIterable<TransactionRow> {
    return transactionRows(this.chain, checkpoints);
  }
}
