import type { EventJson } from "../../src/indexer/index.ts";
import { formatTime } from "../../src/input/duration.ts";
import { csvLine } from "../common/terminal/csv.ts";
import { inert } from "../common/terminal/output.ts";

/** How a stream of events is written. No line depends on those that follow it. */
export interface Format {
  start: string;
  row(event: EventJson, index: number): string;
  /** @param rest The other fields of the one JSON value. */
  end?(rest: object): string;
}

const fieldColumns = [
  "event",
  "contract",
  "blockNumber",
  "blockTime",
  "transactionHash",
  "logIndex",
  "miner",
  "executorUuid",
  "reclaimRequestId",
] as const;
const argumentColumns = ["amountTao", "collateralTao", "pendingTao", "url", "key", "value"];
const textArguments = ["url", "key", "value"];
const timeArguments = ["expirationTime", "readyAt", "expiresAt"];

/** The last second of the year 9999. */
const MAX_TIME = 253_402_300_799;

export const formats = {
  table: {
    start: tableLine("Block", "Log", "Time", "Event", "Details"),
    row: (event) =>
      tableLine(
        event.blockNumber,
        event.logIndex,
        formatTime(event.blockTime),
        event.event ?? "Unknown",
        detailsOf(event),
      ),
  },
  json: {
    start: '{"events":[',
    row: (event, index) => `${index === 0 ? "" : ","}\n${json(event)}`,
    end: (rest) => `\n],${json(rest).slice(1)}\n`,
  },
  ndjson: { start: "", row: (event) => `${json(event)}\n` },
  csv: {
    start: csvLine([...fieldColumns, ...argumentColumns, "args"]),
    row(event) {
      const args: Partial<Record<string, unknown>> = event.args;
      const texts = argumentColumns.map((name) => inert(String(args[name] ?? "")));
      return csvLine([...fieldColumns.map((name) => event[name]), ...texts, json(args)]);
    },
  },
} as const satisfies Record<string, Format>;

export type FormatName = keyof typeof formats;

function json(value: unknown): string {
  return inert(JSON.stringify(value));
}

function tableLine(block: number | string, log: number | string, time: string, event: string, details: string): string {
  const cells = [String(block).padStart(8), String(log).padStart(4), time.padEnd(23), event.padEnd(24), details];
  return `${cells.join("  ")}\n`;
}

/** Text is quoted, so that it cannot pass for another argument. Its hex is shown only if it is not UTF-8. */
function detailsOf({ args, miner, executorUuid, reclaimRequestId, contract, transactionHash }: EventJson): string {
  const position = { miner: "account" in args ? null : miner, executorUuid, reclaimRequestId };
  const details: Record<string, unknown> = { ...args, ...position, contract, transaction: transactionHash };
  for (const name of textArguments) {
    if (typeof details[name] === "string")
      Object.assign(details, { [name]: json(details[name]), [`${name}Hex`]: null });
  }
  for (const name of timeArguments) {
    const time = details[name];
    if (typeof time === "number" && time <= MAX_TIME) details[name] = json(formatTime(time));
  }
  return Object.entries(details)
    .flatMap(([name, value]) => (value === null ? [] : `${name}=${value}`))
    .join(" ");
}
