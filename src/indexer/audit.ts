// Over a long range, a node that leaves out the same logs every time is found out only by the contracts' state. A
// change that no log explains was made through `EVM.call` if its block's receipts have no such log either.
import type { RpcLog } from "viem";
import { bloomTest, logsInReceipts, readHeader } from "../chain/logs/block.ts";
import { SHORT_RANGE } from "../chain/logs/proof.ts";
import { byBlock } from "../chain/logs/query.ts";
import { waiter } from "../chain/logs/waiter.ts";
import { type BlockRange, readLogs } from "../chain/logs.ts";
import { despiteLag } from "../chain/retry.ts";
import type { SuretyError } from "../errors.ts";
import type { Round } from "./round-context.ts";
import { addGap, type ContractRange, readGaps, withoutGaps } from "./store/gaps.ts";
import { countLogs, forgetBlock, quietAround } from "./store/lost-logs.ts";
import type { ContractRow } from "./store/tables.ts";
import { unexplainedBlocks } from "./unexplained.ts";

/** Makes a gap of each block of these ranges whose logs prove to be missing, and says whether there was any. */
export async function auditLogs(round: Round, ranges: readonly ContractRange[]): Promise<boolean> {
  const { view } = round;
  const rowOf = ({ contract }: ContractRange): ContractRow =>
    view.contracts.find(({ address }) => address === contract) as ContractRow;
  // Every header of a short range has been read.
  const isLong = ({ fromBlock, toBlock }: BlockRange): boolean => toBlock - fromBlock >= SHORT_RANGE;
  if (!ranges.some(isLong)) return false;
  const gaps = await view.read(readGaps);
  const indexed = ranges.flatMap((range) => {
    const { start_block, deployed_block } = rowOf(range);
    // Before its deployment, a contract has no state to start from.
    const fromBlock = Math.max(range.fromBlock, start_block, (deployed_block ?? Infinity) + 1);
    return withoutGaps({ ...range, fromBlock }, gaps);
  });
  const isUnscanned = ({ contract, fromBlock, toBlock }: ContractRange): boolean => {
    const scanned = round.scanned.get(contract);
    return scanned === undefined || scanned.fromBlock > fromBlock || scanned.toBlock < toBlock;
  };
  const doubtful = indexed.some(isLong) ? indexed.filter(isUnscanned) : [];

  // One at a time, since each holds a contract's state in memory twice.
  const lost: number[] = [];
  for (const range of doubtful) lost.push(...(await lostBlocks(round, rowOf(range), range)));
  let searchedTo = 0;
  for (const number of lost.sort((a, b) => a - b)) {
    if (number <= searchedTo) continue;
    const quiet = await view.read((db) => quietAround(db, number));
    await search(round, { ...quiet, fromBlock: Math.max(quiet.fromBlock, searchedTo + 1) });
    searchedTo = quiet.toBlock;
  }
  return lost.length > 0;
}

/** None if the node has pruned the state, or the contract does not give it: nothing can then be told. */
async function lostBlocks({ chain, view, waiting }: Round, row: ContractRow, range: ContractRange): Promise<number[]> {
  const patiently = waiter(waiting);
  const query = { ...range, addresses: [row.address] };
  const mayHold = bloomTest(query);
  const isLost = async (number: number): Promise<boolean> => {
    const header = await patiently(() => despiteLag(`block ${number}`, () => readHeader(chain, number)));
    if (!mayHold(header)) return false;
    const logs = await patiently(() => logsInReceipts(chain, query, header));
    return logs === undefined || logs.length > (await view.read((db) => countLogs(db, row.address, number)));
  };
  try {
    const suspects = await unexplainedBlocks({ chain, read: view.read, patiently }, row.kind, range);
    const verdicts = await Promise.all(suspects.map(isLost));
    return suspects.filter((_, index) => verdicts[index]);
  } catch (error) {
    const { code } = error as SuretyError;
    if (["BlockUnavailable", "NoContract", "WrongContract"].includes(code)) return [];
    throw error;
  }
}

/** Where the node has left out one log, it may have left out any: of other contracts too, and those that state cannot show. */
async function search({ chain, view, head, waiting, options }: Round, range: BlockRange): Promise<void> {
  const gaps = await view.read(readGaps);
  const indexed = view.contracts.flatMap(({ address: contract, start_block, cursor_block }) =>
    withoutGaps(
      { contract, fromBlock: Math.max(start_block, range.fromBlock), toBlock: Math.min(cursor_block, range.toBlock) },
      gaps,
    ),
  );
  if (indexed.length === 0) return;
  const query = {
    addresses: [...new Set(indexed.map(({ contract }) => contract))],
    fromBlock: Math.min(...indexed.map(({ fromBlock }) => fromBlock)),
    toBlock: Math.max(...indexed.map(({ toBlock }) => toBlock)),
  };
  options.onNotice?.(
    `The node left out logs between blocks ${query.fromBlock} and ${query.toBlock}. Each block is checked.`,
  );

  const lost: ContractRange[] = [];
  for await (const { logs, gap, ...piece } of readLogs(chain, query, {
    ...waiting,
    head: head.number,
    isDoubted: true,
  })) {
    const blocks = gap ? numbersOf(piece).map((number): [number, undefined] => [number, undefined]) : byBlock(logs);
    for (const [number, all] of blocks) {
      for (const { contract } of indexed.filter(({ fromBlock, toBlock }) => fromBlock <= number && number <= toBlock)) {
        const count = all?.filter((log: RpcLog) => log.address.toLowerCase() === contract).length ?? Infinity;
        if (count > 0 && count > (await view.read((db) => countLogs(db, contract, number)))) {
          lost.push({ contract, fromBlock: number, toBlock: number });
        }
      }
    }
  }
  await view.write(async ({ db }) => {
    for (const gap of lost) {
      await forgetBlock(db, gap.contract, gap.fromBlock);
      await addGap(db, gap);
    }
  });
}

function numbersOf({ fromBlock, toBlock }: BlockRange): number[] {
  return Array.from({ length: toBlock - fromBlock + 1 }, (_, index) => fromBlock + index);
}
