import { InputError } from "../errors.ts";
import { quote } from "./quote.ts";

const MINUTE = 60;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

const UNITS: readonly (readonly [RegExp, number])[] = [
  [/^ms$/, 0.001],
  [/^(s|secs?|seconds?)$/, 1],
  [/^(m|mins?|minutes?)$/, MINUTE],
  [/^(h|hrs?|hours?)$/, HOUR],
  [/^(d|days?)$/, DAY],
  [/^(w|weeks?)$/, 7 * DAY],
];

/** Reads a duration such as `90s`, `5d`, `1h 30m` or `250ms` into milliseconds. A bare number is seconds. */
export function parseDurationMs(text: string): number {
  const refuse = (): InputError =>
    new InputError(`${quote(text)} is not a duration.`, { code: "BadDuration", hint: "Write it like 90s, 12h or 5d." });
  const trimmed = text.trim().toLowerCase();
  const withUnit = /^[\d.]+$/.test(trimmed) ? `${trimmed}s` : trimmed;
  const parts = [...withUnit.matchAll(/(\d{1,10}(?:\.\d{1,3})?) ?([a-z]+) ?/gy)];
  if (parts.length === 0 || parts.map(([whole]) => whole).join("") !== withUnit) throw refuse();

  let milliseconds = 0;
  for (const [, count, unit = ""] of parts) {
    const seconds = UNITS.find(([pattern]) => pattern.test(unit))?.[1];
    if (seconds === undefined) throw refuse();
    milliseconds += (Math.round(Number(count) * 1000) * (seconds * 1000)) / 1000;
  }
  if (!Number.isSafeInteger(milliseconds)) throw refuse();
  return milliseconds;
}

/** As `parseDurationMs`, into whole seconds. It never rounds. */
export function parseDuration(text: string): number {
  const milliseconds = parseDurationMs(text);
  if (milliseconds % 1000 !== 0) {
    throw new InputError(`${quote(text)} is not a whole number of seconds.`, {
      code: "BadDuration",
      hint: "The chain keeps time in seconds.",
    });
  }
  return milliseconds / 1000;
}

/** Writes whole seconds exactly, as `parseDuration` reads them: `5d`, `1h 30m`. */
export function formatDuration(seconds: number): string {
  const parts = [
    [Math.floor(seconds / DAY), "d"],
    [Math.floor((seconds % DAY) / HOUR), "h"],
    [Math.floor((seconds % HOUR) / MINUTE), "m"],
    [seconds % MINUTE, "s"],
  ] as const;
  return (
    parts
      .filter(([count]) => count > 0)
      .map(([count, unit]) => `${count}${unit}`)
      .join(" ") || "0s"
  );
}

/** Writes a Unix time in seconds as UTC: `2030-01-31 08:00:00 UTC`. */
export function formatTime(unixSeconds: number): string {
  return new Date(unixSeconds * 1000).toISOString().replace("T", " ").replace(".000Z", " UTC");
}
