import type { Command } from "commander";
import type { ClosedReclaim, Reclaim } from "../src/index.ts";
import { addExample, addWriteOptions, requestIdsOption, type WriteFlags } from "./common/flags/options.ts";
import { writingClient } from "./common/session/collateral.ts";
import { Session } from "./common/session/session.ts";
import { runWrite, shortTable } from "./common/session/write.ts";
import { closedColumns, describeSkipped, skippedIds } from "./common/terminal/columns.ts";
import { plural } from "./common/terminal/output.ts";

interface Flags extends WriteFlags {
  reclaimRequestId: number[];
}

export function define(command: Command): void {
  command.addOption(requestIdsOption().makeOptionMandatory());
  addWriteOptions(addExample(command, "cancel --reclaim-request-id 7")).action(run);
}

async function run(flags: Flags): Promise<void> {
  const ids = flags.reclaimRequestId;
  const session = await Session.open(flags);
  const client = await writingClient(session);
  await runWrite<Reclaim, ClosedReclaim>(session, {
    contract: client.address,
    send: (options) => client.cancel(ids, options),
    preview: (items) => [
      `Cancel ${plural(items.length, "request")}:`,
      shortTable(closedColumns, items),
      describeSkipped(skippedIds(ids, items), "not open"),
    ],
    json: (cancelled) => ({ cancelled, skipped: skippedIds(ids, cancelled) }),
    text: (cancelled) => [
      `Cancelled ${plural(cancelled.length, "request")}. The collateral stays deposited.`,
      describeSkipped(skippedIds(ids, cancelled), "not open"),
    ],
  });
}
