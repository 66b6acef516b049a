import { type Command, Option } from "commander";
import type { Hash, Hex } from "viem";
import { RefusedError } from "../src/errors.ts";
import type { RecordedEvidence } from "../src/index.ts";
import { md5OfFile, NO_CHECKSUM } from "../src/index.ts";
import { parseHex, parseInteger } from "../src/input/identifiers.ts";
import { download } from "./common/flags/evidence.ts";
import { addExample, addReadOptions, type ContractFlags, parsed, usageError } from "./common/flags/options.ts";
import { readingClient } from "./common/session/collateral.ts";
import { Session } from "./common/session/session.ts";
import { exitCodes } from "./common/terminal/failure.ts";
import { type Column, table, tell } from "./common/terminal/output.ts";

interface Flags extends ContractFlags {
  transactionHash?: Hash;
  reclaimRequestId?: number;
  denial?: boolean;
  logIndex?: number;
  evidenceFile?: string;
  fetch?: boolean;
}

interface Row extends RecordedEvidence {
  actualMd5: Hex;
  matches: boolean;
}

const columns: Column<Row>[] = [
  {
    header: "Result",
    cell: ({ matches, md5 }) => (matches ? "matches" : md5 === NO_CHECKSUM ? "NONE RECORDED" : "DIFFERS"),
  },
  { header: "Event", cell: ({ event }) => event },
  { header: "Request", cell: ({ reclaimRequestId }) => String(reclaimRequestId ?? "") },
  { header: "Log", cell: ({ logIndex }) => String(logIndex) },
  { header: "Recorded MD5", cell: ({ md5 }) => md5 },
  { header: "Actual MD5", cell: ({ actualMd5 }) => actualMd5 },
  { header: "URL", cell: ({ url }) => url },
];

export function define(command: Command): void {
  const check = command
    .command("check")
    .description("Compare a file, or the recorded URL, with the checksum of a slash, a denial or a request")
    .addOption(
      parsed("--transaction-hash <hash>", "the transaction that recorded it", (text) =>
        parseHex(text, "a transaction hash", 32),
      ),
    )
    .addOption(parsed("--log-index <number>", "in a batch, only the record with this log index", parseInteger))
    .addOption(
      parsed("--reclaim-request-id <id>", "the request, in place of a transaction", parseInteger).conflicts(
        "transactionHash",
      ),
    )
    .addOption(
      new Option("--denial", "with a request, check its denial's evidence and not its own").conflicts(
        "transactionHash",
      ),
    )
    .addOption(new Option("--evidence-file <path>", "the local file to compare").conflicts("fetch"))
    .option("--fetch", "download the recorded URL, which a stranger may have chosen, and compare that");
  addExample(
    check,
    "evidence check --transaction-hash 0x1c8a… --evidence-file report.json",
    "evidence check --reclaim-request-id 7 --denial --fetch",
  );
  addExample(command, "evidence check --reclaim-request-id 7 --denial --fetch");
  addReadOptions(check).action(run);
}

async function run(flags: Flags): Promise<void> {
  const { transactionHash, reclaimRequestId, evidenceFile } = flags;
  const subject =
    transactionHash === undefined ? reclaimRequestId !== undefined && { reclaimRequestId } : { transactionHash };
  if (!subject) throw usageError("Nothing was named to check.", "Give --transaction-hash or --reclaim-request-id.");
  if (evidenceFile === undefined && !flags.fetch)
    throw usageError("There is nothing to compare.", "Give --evidence-file, or --fetch.");
  const local = evidenceFile === undefined ? undefined : await md5OfFile(evidenceFile);

  const session = await Session.open(flags);
  const client = await readingClient(session);
  if (transactionHash === undefined) tell(`Searching the node's logs for request ${reclaimRequestId}.`);
  const records = (await client.recordedEvidence(subject))
    .filter(
      ({ event }) => transactionHash !== undefined || event === (flags.denial ? "Denied" : "ReclaimProcessStarted"),
    )
    .filter(({ logIndex }) => (flags.logIndex ?? logIndex) === logIndex);
  if (records.length === 0) {
    throw new RefusedError("The node shows no such slash, denial or request on this contract.", {
      code: "NoEvidence",
      hint: "Check what you named, and for anything over an hour old use --network archive.",
    });
  }

  const downloads = new Map<string, Hex>();
  const checks: Row[] = [];
  for (const record of records) {
    const actualMd5 = local ?? downloads.get(record.url) ?? (await download(record.url));
    downloads.set(record.url, actualMd5);
    checks.push({ ...record, actualMd5, matches: actualMd5 === record.md5 });
  }
  const matches = checks.every((check) => check.matches);
  session.report({ matches, checks }, () => [
    table(columns, checks),
    !matches && checks.length > 1 ? "To check one record of the batch, give its Log as --log-index." : [],
  ]);
  if (!matches) process.exitCode = exitCodes.refused;
}
