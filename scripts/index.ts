import type { Command } from "commander";
import type { Address } from "viem";
import { USUAL_LAG_BLOCKS } from "../src/chain/networks.ts";
import { RefusedError } from "../src/errors.ts";
import {
  type ContractStatus,
  countTasks,
  Indexer,
  type IndexProgress,
  type IndexStatus,
  type Reconciliation,
  type TaskCounts,
} from "../src/indexer/index.ts";
import { formatDuration, parseDurationMs } from "../src/input/duration.ts";
import { parseAddress, parseInteger } from "../src/input/identifiers.ts";
import { addExample, addNetworkOptions, type NetworkFlags, parsed } from "./common/flags/options.ts";
import { contractsToIndex, databaseOption, openDatabase } from "./common/session/indexing.ts";
import { describeChain, Session } from "./common/session/session.ts";
import { addTaskOptions, describeCounts, loadTasks, type TaskFlags } from "./common/session/tasks.ts";
import { PartialFailure } from "./common/terminal/failure.ts";
import { type Column, plural, table, tell } from "./common/terminal/output.ts";
import { stopSignal } from "./common/terminal/stop.ts";

const PROGRESS_EVERY_MS = 2000;
const EXIT_GRACE_MS = 200;

interface Flags extends NetworkFlags, TaskFlags {
  contractAddress?: Address[];
  blockStart?: number;
  reconcile?: boolean;
  reconcileEvery?: number;
  pollInterval?: number;
  withoutHotkeys?: boolean;
}

const columnsOf = (status: IndexStatus): Column<ContractStatus>[] => [
  { header: "Contract", cell: ({ address }) => address },
  { header: "Kind", cell: ({ kind }) => kind },
  { header: "From block", cell: ({ startBlock }) => String(startBlock), alignRight: true },
  { header: "Reconciled at", cell: ({ reconciledBlock }) => String(reconciledBlock ?? "not yet"), alignRight: true },
  { header: "History", cell: (contract) => describeHistory(contract, status.finalizedBlock ?? 0) },
];

export function define(command: Command): void {
  command
    .addOption(databaseOption())
    .addOption(
      parsed(
        "--contract-address <address...>",
        "contracts to add (default for a new index: all in ./deployments)",
        parseAddress,
      ),
    )
    .addOption(
      parsed("--block-start <number>", "leave out the blocks before this (default: the deployment)", parseInteger),
    )
    .option("--once", "catch up, and exit")
    .option("--reconcile", "compare every contract with its state now")
    .addOption(
      parsed("--reconcile-every <blocks>", "and again this often (default: 50)", (text) => parseInteger(text, 1)),
    )
    .addOption(
      parsed(
        "--poll-interval <duration>",
        "how often to look for blocks (default: 6s, or 1s on a local chain)",
        parseDurationMs,
      ),
    )
    .option("--without-hotkeys", "do not keep hotkey links");
  addExample(command, "index --once", "index --network finney --db collateral.db");
  addNetworkOptions(addTaskOptions(command, 0)).action(run);
}

async function run(flags: Flags): Promise<void> {
  const session = await Session.open({ ...flags, contractAddress: undefined });
  const tasks = await loadTasks(session, flags);
  const chain = await session.chain();
  const store = await openDatabase(session, flags.db);
  try {
    const indexer = await Indexer.open(chain, store, {
      contracts: await contractsToIndex(chain, store, flags),
      reconcileEvery: flags.reconcileEvery,
      pollIntervalMs: flags.pollInterval,
      withoutHotkeys: flags.withoutHotkeys,
      onProgress: progressTeller(),
      onNotice: tell,
    });

    const signal = stopSignal();
    tell(`Indexing ${describeChain(chain)} into ${store.name}.${flags.once ? "" : " Press Ctrl-C to stop."}`);
    const index = async (): Promise<Reconciliation | undefined> => {
      const reconciled = flags.reconcile ? await indexer.reconcile(signal) : undefined;
      if (!flags.once) await indexer.run(signal);
      else if (!flags.reconcile) await indexer.catchUp(signal);
      return reconciled;
    };
    const reconciliation = await tasks.beside(indexer, index, { signal, once: flags.once });
    const counts = tasks.names.length > 0 ? await countTasks(store) : null;
    report(session, await indexer.status(), reconciliation, counts);
  } finally {
    tasks.close();
    await store.close();
  }
  // After a signal, a request to the node may still be retrying.
  setTimeout(() => process.exit(), EXIT_GRACE_MS).unref();
}

/** Speaks every few seconds while there is a way to go, and once more on arriving. */
function progressTeller(): (progress: IndexProgress) => void {
  let toldAt = Number.NEGATIVE_INFINITY;
  let isBehind = false;
  return ({ pass, blockNumber: block, toBlock, fraction, secondsLeft, events }) => {
    if (block === toBlock) {
      if (pass === "gap") tell(`Filled a gap up to block ${block}, with ${plural(events, "event")}.`);
      else if (isBehind) tell(`Caught up to block ${block}, with ${plural(events, "event")}.`);
      isBehind = false;
    } else if (fraction > 0 && performance.now() - toldAt >= PROGRESS_EVERY_MS) {
      const left = formatDuration(Math.ceil(secondsLeft));
      tell(
        `Block ${block} of ${toBlock} (${Math.floor(100 * fraction)}%), ${plural(events, "event")}, about ${left} left.`,
      );
      [toldAt, isBehind] = [performance.now(), true];
    }
  };
}

function report(
  session: Session,
  status: IndexStatus,
  reconciliation: Reconciliation | undefined,
  tasks: TaskCounts | null,
): void {
  const { contracts, cursorBlock } = status;
  const lines = [
    ...table(columnsOf(status), contracts),
    cursorBlock === null ? "No finalized block has been indexed yet." : `The index is at block ${cursorBlock}.`,
    ...(reconciliation ? [`Reconciled, with ${plural(reconciliation.corrections, "correction")}.`] : []),
    ...(tasks ? [describeCounts(tasks)] : []),
    ...(contracts.some(({ gaps }) => gaps.length > 0)
      ? ["To fill the gaps, run this once with --network archive, or with --rpc-url and a node that keeps every block."]
      : []),
  ];
  const json = { ...status, reconciliation: reconciliation ?? null, tasks };
  const failures = reconciliation?.failures ?? [];
  if (failures.length > 0) {
    const error = new RefusedError(`${plural(failures.length, "contract")} could not be reconciled.`, {
      code: "NotReconciled",
      hint: "Run `surety verify` on each.",
      details: failures.map(({ contract, message }) => `${contract}: ${message}`),
    });
    throw new PartialFailure(error, lines, json);
  }
  session.report(json, () => lines);
}

function describeHistory(contract: ContractStatus, finalizedBlock: number): string {
  const { hasFullHistory, gaps, deployedBlock, startBlock, cursorBlock } = contract;
  if (cursorBlock < startBlock) return "not read yet";
  const faults = [
    startBlock > (deployedBlock ?? 1) && `none before block ${startBlock}`,
    gaps.length > 0 && `missing blocks ${gaps.map(({ fromBlock, toBlock }) => `${fromBlock}-${toBlock}`).join(", ")}`,
    finalizedBlock - cursorBlock > USUAL_LAG_BLOCKS && `read up to block ${cursorBlock} of ${finalizedBlock}`,
  ].filter((fault) => fault !== false);
  return faults.join("; ") || (hasFullHistory && !contract.awaitsReconciliation ? "complete" : "not checked yet");
}
