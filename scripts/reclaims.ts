import type { Command } from "commander";
import type { Reclaim } from "../src/index.ts";
import { formatTao } from "../src/input/amount.ts";
import { formatDuration, formatTime } from "../src/input/duration.ts";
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
import { Session } from "./common/session/session.ts";
import { closedColumns } from "./common/terminal/columns.ts";
import { type Column, plural, table } from "./common/terminal/output.ts";

interface Flags extends ContractFlags {
  minerAddress?: Party;
  hotkeys?: boolean;
}

interface Row extends Reclaim, Labelled {
  /** How long it can still be denied. */
  secondsLeft: number;
  due: boolean;
}

const columns: Column<Row>[] = [
  ...closedColumns,
  {
    header: "After slashes",
    cell: ({ amount, payout }) => (payout < amount ? formatTao(payout) : ""),
    alignRight: true,
  },
  { header: "Deadline", cell: ({ denyTimeout }) => formatTime(denyTimeout) },
  { header: "Time left", cell: ({ due, secondsLeft }) => (due ? "due" : formatDuration(secondsLeft)) },
  ...hotkeyColumns,
];

export function define(command: Command): void {
  command.addOption(minerOption("only this miner's requests")).addOption(hotkeysOption());
  addReadOptions(addExample(command, "reclaims")).action(run);
}

async function run(flags: Flags): Promise<void> {
  const session = await Session.open(flags);
  const client = await readingClient(session);
  const block = client.chain.connectedAt;
  const [open, now, label] = await Promise.all([
    client.reclaims({ miner: await resolveParty(session, flags.minerAddress), at: block }),
    client.chain.now(block),
    hotkeyLabeller(session, flags.hotkeys, block.number),
  ]);
  const reclaims = open.map(
    (reclaim): Row => ({
      ...reclaim,
      ...label(reclaim.miner),
      secondsLeft: Math.max(0, reclaim.denyTimeout - now),
      due: now > reclaim.denyTimeout,
    }),
  );

  session.report({ contract: client.address, block, reclaims }, () => [
    table(columns, reclaims),
    `${plural(reclaims.length, "open request")} at block ${block.number}.`,
  ]);
}
