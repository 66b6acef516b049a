import { InputError } from "../errors.ts";
import { quote } from "./quote.ts";

const DATE_TIME = /^(\d{4}-\d\d-\d\d)(?:[T _](\d\d:\d\d)(?:(:\d\d)(?:[.,](\d+))?)?)? ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?$/i;

/** Python's readers take a larger number for milliseconds. */
const MAX_UNIX_SECONDS = 2e10;
/** 1973 in seconds. A smaller number is more likely a date without its dashes, or a block. */
const MIN_UNIX_SECONDS = 1e8;

/** Reads an ISO 8601 time with its zone, or a Unix time, into Unix seconds. */
export function parseDate(text: string): number {
  const refuse = (why: string): InputError =>
    new InputError(`The date ${quote(text)} ${why}.`, {
      code: "BadDate",
      hint: "Write it like 2024-08-29T06:28:24Z, or 2024-08-29T08:28:24+02:00.",
    });
  if (/^\d{1,13}(\.\d+)?$/.test(text) && Number(text) >= MIN_UNIX_SECONDS) {
    return Number(text) > MAX_UNIX_SECONDS ? Number(text) / 1000 : Number(text);
  }

  const [, day, minute, second = ":00", fraction = "0", zone] = DATE_TIME.exec(text.trim()) ?? [];
  if (day === undefined) throw refuse("is not in ISO 8601 form");
  if (zone === undefined) throw refuse("has no time zone");
  if (minute === undefined) throw refuse("has no time of day");

  const local = `${day}T${minute}${second}`;
  const [, sign = "+", hours = "00", minutes = "00"] = /([+-])(\d\d):?(\d\d)?/.exec(zone) ?? [];
  const milliseconds = Date.parse(`${local}${sign}${hours}:${minutes}`);
  // `Date` takes 30 February for a day in March.
  if (Number.isNaN(milliseconds) || !new Date(`${local}Z`).toISOString().startsWith(local))
    throw refuse("does not exist");
  return milliseconds / 1000 + Number(`0.${fraction}`);
}
