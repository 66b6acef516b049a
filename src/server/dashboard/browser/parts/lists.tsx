import type { VNode } from "preact";
import type { Miner, Position, Reclaim, Slash } from "../../../schemas.ts";
import { useChainTime } from "../clock.ts";
import { duration, utc } from "../format.ts";
import { ContractLink, ExecutorId, MinerLink } from "./names.tsx";
import { List, type ListProps } from "./sections.tsx";
import type { Column } from "./table.tsx";
import { Badge, EvidenceText, Id, Relative, Tao } from "./values.tsx";

const SOON = 3600;
const OUTCOMES = { paid: "Paid", denied: "Denied", cancelled: "Cancelled", unknown: "Closed in a gap" };

const miner: Column<Reclaim | Slash> = {
  header: "Miner",
  cell: (row) => <MinerLink address={row.miner} hotkeys={row.hotkeys} />,
};
const executor: Column<Reclaim | Slash> = { header: "Executor", cell: (row) => <ExecutorId uuid={row.executorUuid} /> };
const contract: Column<{ contract: string }> = {
  header: "Held by",
  cell: (row) => <ContractLink address={row.contract} />,
};

export function taoColumn<Row>(name: string, amountOf: (row: Row) => string | null): Column<Row> {
  return { header: `${name} (TAO)`, kind: "amount", cell: (row) => <Tao amount={amountOf(row)} /> };
}

export function countColumn<Row>(header: string, countOf: (row: Row) => number): Column<Row> {
  return { header, kind: "amount", cell: (row) => countOf(row).toLocaleString("en") };
}

/** A list about one miner, or one contract, does not name it in each row. */
function without<Row>(query: ListProps["query"], columns: Column<Row>[]): Column<Row>[] {
  const implied: unknown[] = [query.miner && miner, query.contract && contract];
  return columns.filter((column) => !implied.includes(column));
}

export function Reclaims(props: ListProps): VNode {
  const isOpen = props.query.outcome === "open";
  const evidence: Column<Reclaim> = {
    header: "Evidence",
    kind: "wide",
    cell: (row) => <EvidenceText evidence={(row.outcome === "denied" ? row.closed : row.opened)?.evidence ?? null} />,
  };
  const columns = without<Reclaim>(props.query, [
    { header: isOpen ? "Deadline" : "State", cell: (row) => <ReclaimState reclaim={row} /> },
    taoColumn("Amount", (row) => row.paidTao ?? row.amountTao),
    miner,
    executor,
    contract,
    { header: "Request", cell: (row) => `#${row.reclaimRequestId}` },
    ...(props.isPreview ? [] : [evidence]),
  ]);
  return (
    <List
      {...props}
      route="reclaims"
      columns={columns}
      keyOf={(row) => `${row.contract}/${row.reclaimRequestId}`}
      empty={isOpen ? "No request is waiting for a decision." : "No requests."}
    />
  );
}

function ReclaimState({ reclaim: { outcome, denyTimeout, closed } }: { reclaim: Reclaim }): VNode {
  const left = (denyTimeout ?? 0) - useChainTime();
  if (outcome !== "open") {
    return (
      <>
        <Badge tone={outcome === "denied" ? "bad" : "plain"}>{OUTCOMES[outcome]}</Badge>{" "}
        <span class="muted">{closed && <Relative time={closed.blockTime} />}</span>
      </>
    );
  }
  return (
    <time class="name" title={utc(denyTimeout ?? 0)}>
      {left < 0 && <Badge tone="good">Payable now</Badge>}
      {left >= 0 && (left < SOON ? <Badge tone="warn">{duration(left)} left</Badge> : `${duration(left)} left`)}
    </time>
  );
}

export function Slashes(props: ListProps): VNode {
  const transaction: Column<Slash> = {
    header: "Transaction",
    cell: (row) => <Id name="transaction" value={row.transactionHash} />,
  };
  const columns = without<Slash>(props.query, [
    { header: "When", cell: (row) => <Relative time={row.blockTime} /> },
    taoColumn("Burned", (row) => row.amountTao),
    miner,
    executor,
    contract,
    ...(props.isPreview ? [] : [transaction]),
    { header: "Evidence", kind: "wide", cell: (row) => <EvidenceText evidence={row.evidence} /> },
  ]);
  return (
    <List
      {...props}
      route="slashes"
      columns={columns}
      keyOf={(row) => `${row.blockNumber}/${row.logIndex}`}
      empty="The index has no slash."
    />
  );
}

export function Miners(props: ListProps): VNode {
  const columns: Column<Miner>[] = [
    { header: "Miner", cell: (row) => <MinerLink address={row.address} hotkeys={row.hotkeys} /> },
    { header: "Address", cell: (row) => <Id name="address" value={row.address} /> },
    countColumn("Executors", (row) => row.positionCount),
    taoColumn("Collateral", (row) => row.collateralTao),
    taoColumn("Pending", (row) => row.pendingTao),
  ];
  return (
    <List {...props} route="miners" columns={columns} keyOf={(row) => row.address} empty="No miner has collateral." />
  );
}

export function Executors(props: ListProps): VNode {
  const columns: Column<Position>[] = [
    { header: "Executor", kind: "wide", cell: (row) => <ExecutorId uuid={row.executorUuid} full /> },
    contract,
    taoColumn("Collateral", (row) => row.collateralTao),
    taoColumn("Pending", (row) => row.pendingTao),
  ];
  return (
    <List
      {...props}
      route="positions"
      columns={columns}
      keyOf={(row) => `${row.contract}/${row.executorUuid}`}
      empty="This miner has no collateral now."
    />
  );
}
