import type { Command } from "commander";
import type { Position } from "../src/index.ts";
import { formatDuration } from "../src/input/duration.ts";
import {
  hotkeyColumns,
  hotkeyLabeller,
  hotkeysOption,
  type Labelled,
  minerOption,
  type Party,
  resolveParty,
} from "./common/flags/hotkeys.ts";
import { addExample, addReadOptions, type ContractFlags } from "./common/flags/options.ts";
import { readingClient } from "./common/session/collateral.ts";
import { describeChain, Session } from "./common/session/session.ts";
import { executorColumn, minerColumn } from "./common/terminal/columns.ts";
import { type Column, facts, plural, table, tao, taoColumn } from "./common/terminal/output.ts";
import { describeScheduled, upgradeFacts } from "./common/terminal/upgrades.ts";

interface Flags extends ContractFlags {
  minerAddress?: Party;
  hotkeys?: boolean;
}

const columns: Column<Position & Labelled>[] = [
  ...hotkeyColumns,
  minerColumn,
  executorColumn,
  taoColumn("Collateral", ({ collateral }) => collateral),
  taoColumn("Free", ({ free }) => free),
  taoColumn("Pending", ({ pending }) => pending),
];

export function define(command: Command): void {
  command.addOption(minerOption("only this miner's positions")).addOption(hotkeysOption());
  addExample(command, "status", "status --miner-address 0x70997970C51812dc3A010C7d01b50e0d17dc79C8");
  addReadOptions(command).action(run);
}

async function run(flags: Flags): Promise<void> {
  const session = await Session.open(flags);
  const client = await readingClient(session);
  const { chain } = client;
  const status = await client.status({ miner: await resolveParty(session, flags.minerAddress), at: chain.connectedAt });
  const { scheduledUpgrade, trustee, pendingTrustee, block } = status;
  const label = await hotkeyLabeller(session, flags.hotkeys, block.number, status.netuid);
  const positions = status.positions.map((position) => ({ ...position, ...label(position.miner) }));
  const listed = positions.reduce((sum, { collateral }) => sum + collateral, 0n);

  session.report(Object.assign({ scheduledUpgrade, chainId: chain.id }, status, { positions }), () => [
    describeScheduled(scheduledUpgrade, block.timestamp, true),
    facts({
      Contract: status.address,
      Network: `${describeChain(chain)}, block ${block.number}`,
      Subnet: status.netuid,
      Scope: status.scope,
      Trustee: pendingTrustee === null ? trustee : `${trustee} (offered to ${pendingTrustee})`,
      Delegate: status.delegate ?? "none",
      ...upgradeFacts(status),
      "Decision timeout": formatDuration(status.decisionTimeout),
      Minimum: tao(status.minCollateralIncrease),
      "Total collateral": tao(status.totalCollateral),
    }),
    "",
    table(columns, positions),
    `${plural(positions.length, "position")}, ${tao(listed)}.`,
  ]);
}
