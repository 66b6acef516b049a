import { type Address, getAddress } from "viem";
import { readSubnetLinks } from "../bridge/subnet-links.ts";
import { RpcError } from "../chain/rpc-error.ts";
import { RefusedError } from "../errors.ts";
import { auditLogs } from "./audit.ts";
import { applyLinks } from "./links.ts";
import type { Pass, Reconciliation } from "./options.ts";
import { type Piece, readPieces } from "./pieces.ts";
import type { Round } from "./round-context.ts";
import { type ContractState, readState } from "./state.ts";
import { type Changes, changesOf } from "./store/changes.ts";
import type { ContractRange } from "./store/gaps.ts";
import { applyState } from "./store/reconcile.ts";
import type { ContractRow } from "./store/tables.ts";
import { coveredBy, writePiece } from "./store/write-piece.ts";

/** Their states are held in memory together. */
const CONTRACTS_AT_ONCE = 16;

/** Reads and writes these ranges, one transaction for each piece. */
export async function indexRanges(round: Round, pass: Pass, ranges: readonly ContractRange[]): Promise<void> {
  const { chain, view, head, options, checkChain, onNodeError } = round;
  const toBlock = Math.max(...ranges.map((range) => range.toBlock));
  const startedAt = performance.now();
  let served = 0;
  let count = 0;

  const pieces = readPieces(chain, ranges, {
    ...round.waiting,
    head: head.number,
    contracts: view.contracts,
    checkChain,
    onError: onNodeError,
  });
  for await (const { piece, changes, startNext } of readAhead(pieces, pass)) {
    const { fromBlock, toBlock: block, gap, events } = piece;
    const isGap = gap !== undefined;
    if (isGap && pass === "gap") continue;
    await view.write(async (writer) => {
      const writing = writePiece(writer, pass, ranges, piece, changes);
      // Any sooner, and decoding the next piece would hold up this thread before the database had its rows.
      startNext();
      await writing;
      await options.onBatch?.(writer.db, { pass, fromBlock, toBlock: block, isGap, events });
    });

    round.onPiece();
    if (piece.isScan) noteScan(round.scanned, coveredBy(piece, ranges));
    const fault = gap === "pruned" ? "has pruned" : "withholds the logs of";
    if (isGap) options.onNotice?.(`The node ${fault} blocks ${fromBlock} to ${block}. They are recorded as a gap.`);
    else served += block - fromBlock + 1;
    count += events.length;
    const left = toBlock - block;
    const secondsLeft = served === 0 ? 0 : (((performance.now() - startedAt) / 1000) * left) / served;
    options.onProgress?.({
      pass,
      blockNumber: block,
      toBlock,
      fraction: left === 0 ? 1 : served / (served + left),
      secondsLeft,
      events: count,
    });
  }
}

/** Compares contracts whose cursor is at the round's block with their state there. */
export async function reconcileContracts(round: Round, contracts: readonly ContractRow[]): Promise<Reconciliation> {
  const { chain, view, head, options } = round;
  const result: Reconciliation = { blockNumber: head.number, corrections: 0, failures: [] };
  let unanswered: RpcError | undefined;
  const refused = (address: Address, { message }: Error): void => {
    result.failures.push({ contract: getAddress(address), message });
    options.onNotice?.(`${getAddress(address)} was not reconciled. ${message}`);
  };
  const stateOf = async (row: ContractRow): Promise<ContractState | undefined> => {
    try {
      const state = await readState(chain, row, head);
      if (state.refusal !== undefined) refused(row.address, state.refusal);
      return state;
    } catch (error) {
      // The node may be unable to run one contract's views. That fails the step, but not before the others are done.
      if (error instanceof RpcError && !error.isMissingBlock) unanswered = error;
      else if (error instanceof RefusedError && error.code !== "WrongNetwork") refused(row.address, error);
      else throw error;
      return undefined;
    }
  };

  for (let start = 0; start < contracts.length; start += CONTRACTS_AT_ONCE) {
    const group = contracts.slice(start, start + CONTRACTS_AT_ONCE);
    const states = await Promise.all(group.map(stateOf));
    const verified = group.filter((_, index) => states[index]?.facts.verified === 1);
    await auditLogs(
      round,
      verified.map((row) => sinceReconciliation(row, head.number)),
    );
    await round.checkChain();
    result.corrections += await view.write(async (writer) => {
      let corrections = 0;
      for (const [index, state] of states.entries()) {
        if (state !== undefined) corrections += await applyState(writer, group[index] as ContractRow, state, head);
      }
      return corrections;
    });
  }
  if (result.corrections > 0) {
    options.onNotice?.(`Changes that left no log were corrected at block ${head.number}: ${result.corrections}.`);
  }
  if (unanswered !== undefined) throw unanswered;
  return result;
}

/** Links are an addition to the index, so no failure to read them stops it. */
export async function indexLinks({ chain, view, head, options }: Round, netuid: number): Promise<void> {
  const links = await readSubnetLinks(chain, netuid, head.number).catch((error: Error) => {
    options.onNotice?.(`The hotkey links of subnet ${netuid} were not read. ${error.message}`);
  });
  if (links) await view.write((writer) => applyLinks(writer, netuid, head.number, links));
}

function noteScan(scanned: Round["scanned"], ranges: readonly ContractRange[]): void {
  for (const { contract, fromBlock, toBlock } of ranges) {
    const last = scanned.get(contract);
    scanned.set(contract, { fromBlock: last?.toBlock === fromBlock - 1 ? last.fromBlock : fromBlock, toBlock });
  }
}

function sinceReconciliation({ address, reconciled_block }: ContractRow, toBlock: number): ContractRange {
  return { contract: address, fromBlock: (reconciled_block ?? 0) + 1, toBlock };
}

type Prepared = { piece: Piece; changes: Changes };

/** Gives each piece with its rows, and with a function that starts on the next, to call when there is time to spare. */
async function* readAhead(pieces: AsyncIterable<Piece>, pass: Pass): AsyncIterable<Prepared & { startNext(): void }> {
  const iterator = pieces[Symbol.asyncIterator]();
  const prepareNext = async (): Promise<Prepared | undefined> => {
    const { done, value: piece } = await iterator.next();
    return done ? undefined : { piece, changes: changesOf(piece.events, piece.data, pass === "gap") };
  };
  let current = await prepareNext();
  while (current !== undefined) {
    let next: Promise<Prepared | undefined> | undefined;
    const startNext = (): void => {
      next ??= prepareNext();
      // It is awaited below, unless the consumer stops first.
      next.catch(() => {});
    };
    yield { ...current, startNext };
    current = await (next ?? prepareNext());
  }
}
