import type { Command } from "commander";
import { type Address, zeroAddress } from "viem";
import { unlessAborted } from "../src/abort.ts";
import { chooseContracts, type EventQuery, filterOf, parseEventName } from "../src/indexer/events/filter.ts";
import type { EventGap, EventName } from "../src/indexer/index.ts";
import { type EventsPart, readEvents } from "../src/indexer/index.ts";
import { parseDate } from "../src/input/date.ts";
import { formatDuration, parseDuration } from "../src/input/duration.ts";
import { parseAddress, parseInteger, parseUuid } from "../src/input/identifiers.ts";
import { minerOption, type Party } from "./common/flags/hotkeys.ts";
import { addExample, addNetworkOptions, type NetworkFlags, oneOf, parsed, usageError } from "./common/flags/options.ts";
import { Session } from "./common/session/session.ts";
import { errorJson, exitWithFailure } from "./common/terminal/failure.ts";
import { plural, tell } from "./common/terminal/output.ts";
import { stopSignal } from "./common/terminal/stop.ts";
import { type Format, type FormatName, formats } from "./events/formats.ts";
import { describeGaps, gapError } from "./events/gaps.ts";
import { openIndex, openNode } from "./events/sources.ts";
import { addEntryOptions, type EntryFlags, keyFrom } from "./map/common.ts";

interface Flags extends NetworkFlags, EntryFlags {
  contractAddress?: Address[];
  event?: (EventName | null)[];
  minerAddress?: Party;
  executorUuid?: string;
  reclaimRequestId?: number;
  blockStart?: number;
  blockEnd?: number;
  since?: number;
  until?: number;
  db?: string | true;
  format?: FormatName;
  follow?: boolean;
  allowGaps?: boolean;
}

export function define(command: Command): void {
  const formatNames = Object.keys(formats) as FormatName[];
  command
    .option("--db [path or url]", "read an index instead of the node (alone: SURETY_DB, or surety.db)")
    .addOption(parsed("--format <name>", `${formatNames.join(", ")} (default: table)`, oneOf(formatNames)))
    .option("--follow", "keep printing events as their blocks become final")
    .option("--allow-gaps", "exit 0 even if some blocks of the range are missing")
    .optionsGroup("Filters:")
    .addOption(
      parsed("--contract-address <address...>", "(default: all in ./deployments, or in the index)", parseAddress),
    )
    .addOption(parsed("--event <name...>", "Solidity names, such as Slashed, or Unknown", parseEventName))
    .addOption(minerOption("only this miner's"))
    .addOption(parsed("--executor-uuid <uuid>", "only this executor's", parseUuid))
    .addOption(parsed("--reclaim-request-id <id>", "only this request's", (text) => parseInteger(text, 1)));
  addEntryOptions(command)
    .addOption(parsed("--block-start <number>", "the first block (default: the deployment)", parseInteger))
    .addOption(parsed("--block-end <number>", "the last block (default: the last final one)", parseInteger))
    .addOption(parsed("--since <time>", "from this time: 2030-01-31T08:00Z, Unix seconds, or 2h for 2h ago", parseTime))
    .addOption(parsed("--until <time>", "up to this time", parseTime));
  addExample(command, "events --event Slashed Denied --since 30m --follow", "events --db surety.db --format csv");
  addNetworkOptions(command).action(run);
}

async function run(flags: Flags): Promise<void> {
  const name = flags.format ?? (flags.json ? "json" : "table");
  if (flags.json && name !== "json") throw usageError(`--json contradicts --format ${name}.`, "Give one of them.");
  const format: Format = formats[name];
  const isIndex = flags.db !== undefined;
  const gaps: EventGap[] = [];
  let count = 0;
  let hasStarted = false;
  let staleSeconds: number | undefined;

  async function printParts(parts: AsyncIterable<EventsPart>): Promise<void> {
    let [told, isFirstPass] = [0, true];
    for await (const part of parts) {
      if (!hasStarted) await write(format.start);
      hasStarted = true;
      if (part.type === "gap") gaps.push(part.gap);
      else if (part.type === "events") await write(part.events.map((event) => format.row(event, count++)).join(""));
      else {
        // A node's connection gives its own warning.
        if (isIndex && part.staleSeconds !== undefined && staleSeconds === undefined) {
          tell(
            `Warning: The index's newest block is ${formatDuration(part.staleSeconds)} old, so its node may have stopped.`,
          );
        }
        staleSeconds = part.staleSeconds;
        if (gaps.length > 0 && !flags.allowGaps) throw gapError(gaps, isIndex);
        tell(describeGaps(gaps.slice(told), isIndex).map((sentence) => `Warning: ${sentence}`));
        if (isFirstPass && name === "table") tell(`${plural(count, "event")}, up to block ${part.blockNumber}.`);
        [told, isFirstPass] = [gaps.length, false];
      }
    }
  }

  try {
    await printParts(untilStopped(flags));
    if (gaps.length > 0 && !flags.allowGaps) throw gapError(gaps, isIndex);
    await write(`${hasStarted ? "" : format.start}${format.end?.({ gaps, staleSeconds }) ?? ""}`);
  } catch (error) {
    if (hasStarted) await write(format.end?.({ gaps, error: errorJson(error) }) ?? "");
    await exitWithFailure(error, { json: name === "json" && !hasStarted, verbose: flags.verbose });
  }
  // After a signal, a request to the node may still be retrying.
  if (flags.follow) process.exit();
}

/** A stop does not wait for a slow node, and comes only between two parts. */
async function* untilStopped(flags: Flags): AsyncIterable<EventsPart> {
  if (!flags.follow) return yield* readParts(flags);
  const signal = stopSignal();
  const parts = readParts(flags, signal)[Symbol.asyncIterator]();
  while (!signal.aborted) {
    const next = await unlessAborted(parts.next(), signal);
    if (next === undefined || next.done) return;
    yield next.value;
  }
}

async function* readParts(flags: Flags, follow?: AbortSignal): AsyncIterable<EventsPart> {
  const { db, minerAddress: miner } = flags;
  const query: EventQuery = {
    contracts: flags.contractAddress,
    events: flags.event,
    miner: typeof miner === "string" ? miner : undefined,
    executorUuid: flags.executorUuid,
    reclaimRequestId: flags.reclaimRequestId,
    key: keyFrom(flags),
    fromBlock: flags.blockStart,
    toBlock: flags.blockEnd,
    fromTime: flags.since,
    toTime: flags.until,
  };
  const filter = filterOf(query);
  const session = await Session.open({ ...flags, contractAddress: undefined });
  const { source, resolveHotkey, close } = await (db === undefined
    ? openNode(session, flags.contractAddress)
    : openIndex(session, db === true ? undefined : db));
  try {
    if (typeof miner === "object") {
      const contracts = chooseContracts(source, { ...filter, miner: zeroAddress }).map(({ address }) => address);
      query.miner = await resolveHotkey(miner.hotkey, contracts);
    }
    yield* readEvents(source, query, { follow, onNotice: tell });
  } finally {
    await close?.();
  }
}

/** Waits until the text has been taken. A reader that has seen enough, such as `head`, ends the command quietly. */
function write(text: string): Promise<void> {
  return new Promise((done) => {
    process.stdout.write(text, (error) => {
      if (!error) done();
      else if ((error as NodeJS.ErrnoException).code === "EPIPE") process.exit(0);
    });
  });
}

function parseTime(text: string): number {
  const ago = /^[\d.]+ ?[a-z][\w. ]*$/i.test(text.trim()) ? parseDuration(text) : undefined;
  return ago === undefined ? parseDate(text.trim()) : Math.floor(Date.now() / 1000) - ago;
}
