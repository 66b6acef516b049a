import { getAddress, type RpcLog, type RpcTransaction, toHex } from "viem";
import type { Block, Chain } from "../chain/chain.ts";
import { type Waiter, waiter } from "../chain/logs/waiter.ts";
import { type BlockRange, type LogPiece, type ReadLogsOptions, readLogs } from "../chain/logs.ts";
import { despiteLag } from "../chain/retry.ts";
import { checkpointKinds } from "../checkpoint/contract.ts";
import { checkedData } from "../checkpoint/transaction.ts";
import { RefusedError } from "../errors.ts";
import { type DecodedEvent, decodeLogs, type EventOf } from "./decode.ts";
import type { CheckpointData } from "./store/changes.ts";
import type { ContractRange } from "./store/gaps.ts";
import type { ContractRow } from "./store/tables.ts";

/** As hex it stays under the 15 MB that a Substrate node sends in one reply. */
const DATA_BYTES_PER_PIECE = 4_000_000;

/** Everything that the index keeps of some whole blocks. A gap has no events. */
export interface Piece extends BlockRange {
  gap?: LogPiece["gap"];
  isScan?: boolean;
  events: DecodedEvent[];
  data: CheckpointData;
  /** Block `toBlock`, if it was read. */
  end?: Block;
}

export interface PieceOptions extends ReadLogsOptions {
  contracts: readonly ContractRow[];
  /** Asked with each piece's blocks. It throws if the node is no longer on the same chain. */
  checkChain(): Promise<void>;
}

/** Reads each contract's ranges, in shared requests and in the chain's order. It fetches ahead of its consumer. */
export async function* readPieces(
  chain: Chain,
  ranges: readonly ContractRange[],
  options: PieceOptions,
): AsyncIterable<Piece> {
  const patiently = waiter(options);
  for (const { members, ...span } of overlapping(ranges)) {
    const addresses = [...new Set(members.map(({ contract }) => contract))];
    const loggedAt = lastDeployment(options.contracts.filter(({ address }) => addresses.includes(address)));
    const reading = { ...options, loggedAt, withBlocks: true, alongside: options.checkChain };
    for await (const piece of readLogs(chain, { addresses, ...span }, reading)) {
      const { fromBlock, toBlock, gap } = piece;
      if (gap) {
        await options.checkChain();
        yield { fromBlock, toBlock, gap, events: [], data: new Map() };
        continue;
      }

      const { blocks, isScan } = piece;
      const events = decodeLogs(
        onlyWanted(piece.logs, piece, members),
        (number) => (blocks.get(number) as Block).timestamp,
      );
      for (const part of splitByData(events, piece)) {
        yield { ...part, isScan, data: await readData(chain, part.events, patiently), end: blocks.get(part.toBlock) };
      }
    }
  }
}

/** Every deployment leaves logs, and the last is the least likely to be pruned. */
function lastDeployment(contracts: readonly Pick<ContractRow, "deployed_block">[]): number | null {
  return Math.max(0, ...contracts.map((row) => row.deployed_block ?? 0)) || null;
}

/** Groups the ranges that overlap or touch. */
function overlapping(ranges: readonly ContractRange[]): (BlockRange & { members: ContractRange[] })[] {
  const groups: (BlockRange & { members: ContractRange[] })[] = [];
  for (const range of ranges.toSorted((a, b) => a.fromBlock - b.fromBlock)) {
    const last = groups.at(-1);
    if (last === undefined || range.fromBlock > last.toBlock + 1) {
      groups.push({ fromBlock: range.fromBlock, toBlock: range.toBlock, members: [range] });
    } else {
      last.toBlock = Math.max(last.toBlock, range.toBlock);
      last.members.push(range);
    }
  }
  return groups;
}

function onlyWanted(logs: RpcLog[], piece: BlockRange, ranges: readonly ContractRange[]): RpcLog[] {
  if (ranges.every(({ fromBlock, toBlock }) => fromBlock <= piece.fromBlock && toBlock >= piece.toBlock)) return logs;
  return logs.filter((log) => {
    const [address, number] = [log.address.toLowerCase(), Number(log.blockNumber)];
    return ranges.some(
      ({ contract, fromBlock, toBlock }) => number >= fromBlock && number <= toBlock && contract === address,
    );
  });
}

/** Cuts between blocks, so that no part needs much more checkpoint data than a piece may hold. */
function splitByData(events: DecodedEvent[], range: BlockRange): (BlockRange & { events: DecodedEvent[] })[] {
  const parts = [];
  let { fromBlock } = range;
  let start = 0;
  let bytes = 0;
  for (let index = 0; index < events.length - 1; index++) {
    const event = events[index] as DecodedEvent;
    if (event.event === "Checkpointed") bytes += Number(event.args.size);
    if (bytes < DATA_BYTES_PER_PIECE || events[index + 1]?.blockNumber === event.blockNumber) continue;
    parts.push({ fromBlock, toBlock: event.blockNumber, events: events.slice(start, index + 1) });
    fromBlock = event.blockNumber + 1;
    start = index + 1;
    bytes = 0;
  }
  return [...parts, { fromBlock, toBlock: range.toBlock, events: events.slice(start) }];
}

async function readData(chain: Chain, events: readonly DecodedEvent[], patiently: Waiter): Promise<CheckpointData> {
  const data = new Map<DecodedEvent, Buffer>();
  const transactions = new Map<string, Promise<RpcTransaction>>();
  const checkpoints = events.filter((event) => event.event === "Checkpointed");
  await Promise.all(
    checkpoints.map(async (event) => {
      const transaction = transactions.get(event.transactionHash) ?? patiently(() => readTransaction(chain, event));
      transactions.set(event.transactionHash, transaction);
      const bytes = await dataOf(await transaction, event);
      if (bytes !== undefined) data.set(event, bytes);
    }),
  );
  return data;
}

/** A node may hold a block and yet not find its transactions by hash. */
function readTransaction(chain: Chain, { transactionHash, blockNumber }: DecodedEvent): Promise<RpcTransaction> {
  return despiteLag(`transaction ${transactionHash}`, async () => {
    const transaction = await chain.request("eth_getTransactionByHash", transactionHash);
    if (transaction) return transaction;
    const block = await chain.request("eth_getBlockByNumber", toHex(blockNumber), true);
    return (block?.transactions as RpcTransaction[] | undefined)?.find(({ hash }) => hash === transactionHash);
  });
}

async function dataOf(transaction: RpcTransaction, event: EventOf<"Checkpointed">): Promise<Buffer | undefined> {
  const { transactionHash: id, blockNumber, logIndex, args } = event;
  const kind = checkpointKinds[Number(args.kind)];
  if (kind === undefined) return undefined;
  const parties = { contract: getAddress(event.contract), sender: getAddress(args.sender) };
  const checkpoint = {
    id,
    blockNumber,
    logIndex,
    ...parties,
    kind,
    size: Number(args.size),
    contentHash: args.contentHash,
  };
  try {
    return await checkedData(transaction, checkpoint, "The checkpoint");
  } catch (error) {
    if (error instanceof RefusedError) return undefined;
    throw error;
  }
}
