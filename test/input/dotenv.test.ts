import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { Dotenv } from "../../scripts/common/settings/dotenv.ts";
import { holds, readOrRefuse, textOf } from "./support.ts";

test.each([
  "KEY=a b",
  "# caf\uFFFD\r\nOTHER=“x#y\r\nexport KEY = a b  # a note\r\n",
  '\u00a0KEY="a b"\u200b\r',
  "KEY=“old”\nKEY='a b'",
])("reads %j", (text) => expect(new Dotenv(text).get("KEY")).toBe("a b"));

test.each([
  ["KEY=“secret”", "curly quotes"],
  ['KEY="secret', "does not close"],
  ["KEY=secret#word", "may or may not start a comment"],
  [`KEY=secret/\${TOKEN}`, "another variable"],
  ["KEY=secret\uFFFD", "not valid UTF-8"],
])("refuses %j by its line, and does not show it", (line, why) => {
  const read = () => new Dotenv(`A=1\n\n${line}`).get("KEY");
  expect(read).toThrow(new RegExp(`^KEY, on line 3 of .env, (?!.*secret).*${why}`));
});

test.each(["key=1", "set KEY=1", '$env:KEY = "1"'])("warns once that %j is not read", (line) => {
  const write = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  const dotenv = new Dotenv(line);
  expect([dotenv.get("KEY"), dotenv.get("KEY"), dotenv.get("toString")]).toEqual([undefined, undefined, undefined]);
  expect(write.mock.calls).toEqual([[expect.stringContaining("Line 1 of .env is not read")]]);
  write.mockRestore();
});

test("any line of text comes back from single quotes", () => {
  const value = fc.string({ unit: fc.constantFrom(...'a #$\\{}"=é“') });
  holds(fc.property(value, (text) => new Dotenv(`A=1\nKEY='${text}'\nB=2`).get("KEY") === text));
});

test("any text gives a value or a clear refusal", () => {
  holds(
    fc.property(textOf(..."'\"`#$ \\\n\r=:", "KEY"), (text) => {
      expect(readOrRefuse(() => new Dotenv(`KEY=${text}`).get("KEY")) ?? "").toBeTypeOf("string");
    }),
  );
});
