import { type Address, decodeEventLog, encodeEventTopics, type Hash, parseAbi, type RpcLog } from "viem";
import { eventsIn } from "../chain/contract.ts";
import { assertInOrder, type BlockRange, readLogs } from "../chain/logs.ts";
import { type MapEntry, type MapKey, nameOf, storedEntry } from "./entry.ts";
import type { Source } from "./read.ts";

/** `ValueChanged` with its text key as `bytes`, so that it is decoded without loss. That changes its topic. */
const exactAbi = parseAbi([
  "event ValueChanged(bytes32 indexed rawKey, address indexed writer, bytes key, bytes value)",
]);
const [EXACT_TOPIC] = encodeEventTopics({ abi: exactAbi });

/** One write. An empty value is a deletion. */
export interface LoggedWrite extends MapEntry {
  writer: Address;
  blockNumber: number;
  transactionHash: Hash;
}

export interface MapHistory extends BlockRange {
  /** The oldest first. */
  writes: LoggedWrite[];
  /** The blocks that the node has pruned. Any writes in them are missing. */
  gaps: BlockRange[];
}

/** The default is every key, from block 0 to the head. */
export interface HistoryQuery extends Partial<BlockRange> {
  key?: MapKey;
}

export async function readHistory(source: Source, query: HistoryQuery): Promise<MapHistory> {
  const { chain, contract, at } = source;
  const { key, fromBlock = 0 } = query;
  const toBlock = Math.min(query.toBlock ?? at.number, at.number);
  assertInOrder({ fromBlock, toBlock });
  const rawKey = key === undefined ? undefined : nameOf(key).rawKey;
  const topics = encodeEventTopics({ abi: contract.abi, eventName: "ValueChanged", args: { rawKey } }).slice(0, 2);
  // A wrong address has no logs either.
  await chain.read(contract, "entryCount", [], at);

  const history: MapHistory = { fromBlock, toBlock, writes: [], gaps: [] };
  for await (const piece of readLogs(
    chain,
    { addresses: [contract.address], topics, fromBlock, toBlock },
    { stamina: "job" },
  )) {
    if (!piece.gap) for (const log of piece.logs) history.writes.push(toWrite(log));
    else if (!(await isCreatedAfter(source, piece.toBlock))) {
      history.gaps.push({ fromBlock: piece.fromBlock, toBlock: piece.toBlock });
    }
  }
  return history;
}

/** Whether the logs show the contract's creation after a block. Pruned blocks up to that one then hide nothing. */
async function isCreatedAfter({ chain, contract, at }: Source, block: number): Promise<boolean> {
  const topics = encodeEventTopics({ abi: contract.abi, eventName: "Initialized" });
  const query = { addresses: [contract.address], topics, fromBlock: block + 1, toBlock: at.number };
  for await (const { logs = [] } of readLogs(chain, query, { stamina: "job" })) {
    if (eventsIn(contract, logs, "Initialized").some(({ args }) => args.version === 1n)) return true;
  }
  return false;
}

function toWrite({ topics, data, blockNumber, transactionHash }: RpcLog): LoggedWrite {
  const { args } = decodeEventLog({ abi: exactAbi, topics: [EXACT_TOPIC, ...topics.slice(1)], data });
  const place = { blockNumber: Number(blockNumber), transactionHash: transactionHash as Hash };
  return { ...storedEntry(args), writer: args.writer, ...place };
}
