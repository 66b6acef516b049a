import type { Address } from "viem";
import type { Chain } from "../chain/chain.ts";
import { MIB } from "../input/file.ts";
import { SELECTOR_SIZE, WORD } from "./calldata.ts";
import type { CheckpointEvent } from "./contract.ts";
import { checkedData, whyMissing } from "./transaction.ts";

const BYTES_PER_REQUEST = 2 * MIB;
const CALLS_PER_REQUEST = 100;

export type TransactionRow = [block: number, sender: Address, argument: string];

/**
 * The rows of Rail's `transactions.csv`. Its reader sees only direct calls of the two plain kinds, and cuts the argument
 * from the call data at a fixed place, so an unbounded one keeps the zeros that pad it to whole words.
 */
export async function* transactionRows(
  chain: Chain,
  events: readonly CheckpointEvent[],
): AsyncIterable<TransactionRow> {
  const rowOf = async (event: CheckpointEvent): Promise<TransactionRow[]> => {
    const name = `Checkpoint ${event.id}`;
    const transaction = await chain.request("eth_getTransactionByHash", event.id);
    if (!transaction) throw await whyMissing(chain, name);
    if ((await checkedData(transaction, event, name)) === undefined) return [];
    const skipped = SELECTOR_SIZE + (event.kind === "bounded" ? 0 : 2 * WORD);
    return [[event.blockNumber, event.sender, transaction.input.slice("0x".length + 2 * skipped)]];
  };

  const plain = events.filter(({ kind }) => kind === "bounded" || kind === "unbounded");
  for (const group of inRequests(plain)) yield* (await Promise.all(group.map(rowOf))).flat();
}

function* inRequests(events: readonly CheckpointEvent[]): Iterable<CheckpointEvent[]> {
  let group: CheckpointEvent[] = [];
  let bytes = 0;
  for (const event of events) {
    group.push(event);
    bytes += event.size;
    if (group.length < CALLS_PER_REQUEST && bytes < BYTES_PER_REQUEST) continue;
    yield group;
    [group, bytes] = [[], 0];
  }
  yield group;
}
