import { type Address, encodeEventTopics } from "viem";
import type { Chain } from "../chain/chain.ts";
import { assertInOrder, type BlockRange, type LogQuery, readLogs } from "../chain/logs.ts";
import { InputError } from "../errors.ts";
import { parseAddress } from "../input/identifiers.ts";
import { quote } from "../input/quote.ts";
import {
  assertCheckpoint,
  type CheckpointContract,
  type CheckpointEvent,
  type CheckpointKind,
  checkpointEvents,
  checkpointKinds,
} from "./contract.ts";
import { RECENT_BLOCKS } from "./limits.ts";

export interface ListOptions extends Partial<BlockRange> {
  sender?: Address;
  /** The default is every kind but `chunk`. */
  kinds?: readonly CheckpointKind[];
}

export interface CheckpointList extends BlockRange {
  checkpoints: CheckpointEvent[];
  /** The parts of the range that the node has pruned. Their checkpoints are not in the list. */
  gaps: BlockRange[];
}

export async function listCheckpoints(
  chain: Chain,
  contract: CheckpointContract,
  options: ListOptions,
): Promise<CheckpointList> {
  const { sender, kinds = ["bounded", "unbounded", "manifest"] } = options;
  const args = { sender: sender && parseAddress(sender), kind: kinds.map(numberOf) };
  const topics = encodeEventTopics({ abi: contract.abi, eventName: "Checkpointed", args });

  const toBlock = options.toBlock ?? (await chain.head()).number;
  const fromBlock = options.fromBlock ?? Math.max(0, toBlock - RECENT_BLOCKS + 1);
  assertInOrder({ fromBlock, toBlock });

  const query = { addresses: [contract.address], topics, fromBlock, toBlock };
  const stop = new AbortController();
  const [, list] = await Promise.all([assertCheckpoint(chain, contract), collect(chain, query, stop.signal)]).finally(
    () => stop.abort(),
  );
  return list;
}

async function collect(chain: Chain, query: LogQuery, signal: AbortSignal): Promise<CheckpointList> {
  const list: CheckpointList = { fromBlock: query.fromBlock, toBlock: query.toBlock, checkpoints: [], gaps: [] };
  for await (const { fromBlock, toBlock, logs } of readLogs(chain, query, { stamina: "job", signal })) {
    if (logs === undefined) list.gaps.push({ fromBlock, toBlock });
    else for (const event of checkpointEvents(logs)) list.checkpoints.push(event);
  }
  return list;
}

function numberOf(kind: CheckpointKind): number {
  if (checkpointKinds.includes(kind)) return checkpointKinds.indexOf(kind);
  throw new InputError(`${quote(kind)} is not a kind.`, { hint: `Give one of: ${checkpointKinds.join(", ")}.` });
}
