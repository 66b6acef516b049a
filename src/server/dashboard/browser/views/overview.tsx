import type { VNode } from "preact";
import { useContext } from "preact/hooks";
import type { Contract } from "../../../schemas.ts";
import { chainTime } from "../clock.ts";
import { SharedContext } from "../context.ts";
import { plural, toWei } from "../format.ts";
import { Attention, ContractState } from "../parts/attention.tsx";
import { countColumn, Reclaims, Slashes, taoColumn } from "../parts/lists.tsx";
import { contractName } from "../parts/names.tsx";
import { Card, Heading, Terms } from "../parts/sections.tsx";
import { type Column, Table } from "../parts/table.tsx";
import { Totals } from "../parts/totals.tsx";
import { Id, Relative, Tao } from "../parts/values.tsx";

const PREVIEW_ROWS = 5;

const columns: Column<Contract>[] = [
  { header: "Validator", cell: (row) => <Validator contract={row} /> },
  { header: "Contract", cell: (row) => <Id name="contract" value={row.address} /> },
  { header: "State", cell: (row) => <ContractState contract={row} /> },
  countColumn("Miners", (row) => row.collateral?.minerCount ?? 0),
  countColumn("Open requests", (row) => row.collateral?.openReclaimCount ?? 0),
  taoColumn("Collateral", (row) => row.collateral?.totalCollateralTao ?? null),
];

export function Overview(): VNode {
  const { subnet, contracts, announcements } = useContext(SharedContext);
  const { netuids, nextDenyTimeout, openReclaimCount } = subnet;
  const weigh = ({ verified, collateral }: Contract): bigint =>
    verified ? toWei(collateral?.totalCollateralTao ?? "0") : -1n;
  const validators = contracts.filter(({ collateral }) => collateral).sort((a, b) => Number(weigh(b) - weigh(a)));
  const thisMinute = Math.floor(chainTime() / 60) * 60;
  return (
    <>
      <Heading
        title={netuids.length === 0 ? "Overview" : `Subnet${netuids.length > 1 ? "s" : ""} ${netuids.join(", ")}`}
      />
      <Attention contracts={contracts} announcements={announcements} />
      <div class="pair">
        <Terms
          look="figures"
          of={{
            "Total collateral": <Tao amount={subnet.totalCollateralTao} unit />,
            "Next deadline":
              nextDenyTimeout === null ? <span class="muted">None</span> : <Relative time={nextDenyTimeout} />,
            Pending: <Tao amount={subnet.pendingTao} unit />,
            "Open requests": openReclaimCount.toLocaleString("en"),
            Slashed: <Tao amount={subnet.slashedTao} unit />,
            Miners: subnet.minerCount.toLocaleString("en"),
            Executors: subnet.positionCount.toLocaleString("en"),
          }}
        />
        <Totals />
      </div>
      <Reclaims
        isPreview
        title="Nearest deadlines"
        query={{ outcome: "open", fromDenyTimeout: thisMinute, limit: PREVIEW_ROWS }}
        aside={<a href="/reclaims">{plural(openReclaimCount, "open request")}</a>}
      />
      <Card title="Validators’ contracts">
        <Table
          label="Validators’ contracts"
          columns={columns}
          rows={validators}
          keyOf={(row) => row.address}
          empty="The index follows no Collateral contract."
        />
      </Card>
      <Slashes
        isPreview
        title="Latest slashes"
        query={{ limit: PREVIEW_ROWS }}
        aside={<a href="/slashes">All slashes</a>}
      />
    </>
  );
}

function Validator({ contract }: { contract: Contract }): VNode {
  const validator = contract.collateral?.validator;
  return (
    <>
      <a class="name" href={`/contracts/${contract.address}`}>
        {validator ? `UID ${validator.uid}` : contractName(contract)}
      </a>{" "}
      <span class="muted">{validator && <Id name="hotkey" value={validator.hotkey} />}</span>
    </>
  );
}
