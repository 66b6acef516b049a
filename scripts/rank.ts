import type { Command } from "commander";
import type { Exclusion, MinerName, Ranking, RankSnapshot } from "../src/index.ts";
import { rank } from "../src/index.ts";
import { readNodeSnapshot } from "../src/indexer/index.ts";
import { formatTime } from "../src/input/duration.ts";
import { addExample, addReadOptions, type ContractFlags } from "./common/flags/options.ts";
import { addRankingOptions, loadPolicy, type RankingFlags } from "./common/flags/ranking.ts";
import { assertIndexNetwork, openDatabase } from "./common/session/indexing.ts";
import { Session } from "./common/session/session.ts";
import { type Column, plural, table, taoColumn } from "./common/terminal/output.ts";

interface Flags extends ContractFlags, RankingFlags {
  db?: string | true;
}

const uid: Column<MinerName> = { header: "UID", cell: (row) => String(row.uid ?? ""), alignRight: true };
const miner: Column<MinerName> = { header: "Miner", cell: (row) => row.hotkey ?? row.miner ?? "" };
const executor: Column<{ executorUuid: string }> = { header: "Executor", cell: (row) => row.executorUuid };
const collateral: Column<{ collateral: bigint }> = taoColumn("Collateral", (row) => row.collateral);
const weight: Column<{ weight: number }> = { header: "Weight", cell: (row) => row.weight.toFixed(6) };
const why: Column<Exclusion> = { header: "Why", cell: ({ reason, message }) => `${reason}: ${message}` };

export function define(command: Command): void {
  addRankingOptions(command).option(
    "--db [path or url]",
    "read an index, which knows past slashes, and not a node (SURETY_DB; default: surety.db)",
  );
  addExample(command, "rank", "rank --db surety.db --policy policy.json --executors executors.csv --json");
  addReadOptions(command).action(run);
}

async function run(flags: Flags): Promise<void> {
  const session = await Session.open(flags);
  const policy = await loadPolicy(session, flags);
  const ranking = rank(await (flags.db === undefined ? fromNode : fromIndex)(session, flags), policy);
  for (const warning of ranking.warnings) session.warn(warning);
  session.report({ ...ranking, warnings: session.warnings }, () => describe(ranking));
}

async function fromNode(session: Session, { withoutHotkeys }: Flags): Promise<RankSnapshot> {
  const chain = await session.chain();
  return readNodeSnapshot(chain, await session.contractAddress("collateral"), {
    at: chain.connectedAt,
    withoutHotkeys,
  });
}

async function fromIndex(session: Session, { db, contractAddress, withoutHotkeys }: Flags): Promise<RankSnapshot> {
  const { readIndexSnapshot } = await import("../src/indexer/index.ts");
  const store = await openDatabase(session, db === true ? undefined : db, { readOnly: true });
  try {
    await assertIndexNetwork(session, store);
    return await readIndexSnapshot(store, { contract: contractAddress, withoutHotkeys });
  } finally {
    await store.close();
  }
}

function describe(ranking: Ranking): string[][] {
  const { miners, executors, excludedMiners, excludedExecutors, block } = ranking;
  const section = <Row>(title: string, rows: Row[], columns: Column<NoInfer<Row>>[]): string[] =>
    rows.length === 0 ? [] : [title].concat(table(columns, rows), "");
  return [
    section("Eligible miners", miners, [
      uid,
      miner,
      collateral,
      taoColumn("Counted", (row) => row.counted),
      { header: "After slashes", cell: ({ slashFactor }) => (slashFactor < 1 ? `× ${slashFactor.toFixed(4)}` : "") },
      weight,
    ]),
    section("Eligible executors", executors, [
      executor,
      uid,
      miner,
      collateral,
      taoColumn("Required", (row) => row.required),
      weight,
    ]),
    section("Excluded miners", excludedMiners, [uid, miner, why]),
    section("Excluded executors", excludedExecutors, [executor, uid, miner, why]),
    ranking.gaps.map(({ fromBlock, toBlock }) => `Slashes in blocks ${fromBlock} to ${toBlock} are not known.`),
    [
      `Eligible on subnet ${ranking.netuid} at block ${block.number} (${formatTime(block.timestamp)}): ` +
        `${plural(miners.length, "miner")} and ${plural(executors.length, "executor")}.`,
    ],
  ];
}
