import type { Command } from "commander";
import type { ClosedReclaim, Reclaim } from "../src/index.ts";
import { addEvidenceOptions, describeEvidence, type EvidenceFlags, evidenceFrom } from "./common/flags/evidence.ts";
import { addExample, addWriteOptions, requestIdsOption, type WriteFlags } from "./common/flags/options.ts";
import { writingClient } from "./common/session/collateral.ts";
import { Session } from "./common/session/session.ts";
import { runWrite, shortTable } from "./common/session/write.ts";
import { closedColumns, describeSkipped, skippedIds } from "./common/terminal/columns.ts";
import { plural } from "./common/terminal/output.ts";

const WHY_SKIPPED = "closed or past the deadline";

interface Flags extends WriteFlags, EvidenceFlags {
  reclaimRequestId: number[];
}

export function define(command: Command): void {
  command.addOption(requestIdsOption().makeOptionMandatory());
  addExample(command, "deny --reclaim-request-id 7 8 --url https://example.com/busy.json --evidence-file busy.json");
  addWriteOptions(addEvidenceOptions(command)).action(run);
}

async function run(flags: Flags): Promise<void> {
  const ids = flags.reclaimRequestId;
  const evidence = await evidenceFrom(flags);
  const session = await Session.open(flags);
  const client = await writingClient(session);
  await runWrite<Reclaim, ClosedReclaim>(session, {
    contract: client.address,
    send: (options) => client.deny(ids, evidence, options),
    preview: (items) => [
      `Deny ${plural(items.length, "request")}:`,
      shortTable(closedColumns, items),
      describeSkipped(skippedIds(ids, items), WHY_SKIPPED),
      "",
      describeEvidence([evidence]),
    ],
    json: (denied) => ({ denied, skipped: skippedIds(ids, denied), ...evidence }),
    text: (denied) => [
      `Denied ${plural(denied.length, "request")}. The collateral stays deposited.`,
      describeSkipped(skippedIds(ids, denied), WHY_SKIPPED),
    ],
  });
}
