import fc from "fast-check";
import { expect, test } from "vitest";
import { formatDuration, formatTime, parseDuration, parseDurationMs } from "../../src/input/duration.ts";
import { holds, readOrRefuse, textOf } from "./support.ts";

test.each([
  ["90s", 90],
  ["90", 90],
  [" 5D ", 432_000],
  ["5 days", 432_000],
  ["1h30m", 5400],
  ["1.1h", 3960],
  ["2000ms", 2],
])("reads %j", (text, seconds) => expect(parseDuration(text)).toBe(seconds));

test.each(["", "d", "-5", "1h30", "1,5h", "1 month", "1.5s", "1000.4ms", "9999999999w"])("refuses %j", (text) => {
  expect(readOrRefuse(() => parseDuration(text))).toBeUndefined();
});

test("reads back what it writes", () => {
  holds(fc.property(fc.nat(), (seconds) => parseDuration(formatDuration(seconds)) === seconds));
});

test("gives whole milliseconds or refuses, whatever the text", () => {
  holds(
    fc.property(textOf(..."019. smhd", "ms"), (text) =>
      Number.isSafeInteger(readOrRefuse(() => parseDurationMs(text)) ?? 0),
    ),
  );
});

test("writes times in UTC", () => expect(formatTime(1_896_076_800)).toBe("2030-01-31 08:00:00 UTC"));
