import { expect, test } from "vitest";
import { createProgram } from "../../scripts/program.ts";
import { newestRelease } from "../../src/deployment/release.ts";
import { runnableCommands } from "../../tools/command-tree.ts";
import { asLines, broken, expectKept } from "./support.ts";
import { fieldPromises } from "./surface/json.ts";
import { tour } from "./surface/tour.ts";

test("every command keeps the fields of its JSON", { timeout: 600_000 }, async () => {
  const names = runnableCommands(await createProgram()).map(({ name }) => name);
  const reported = new Set();
  const promises = [];

  await tour((line, json) => {
    const name = names.findLast((each) => `surety ${line} `.startsWith(`${each} `)) ?? line;
    reported.add(name);
    promises.push(...fieldPromises(`${name}: $`, json));
  });

  expect(broken(names, reported), "Commands that the tour leaves out").toEqual([]);
  // Only newer code is named as `scheduledRelease`, and the tour has none to schedule until a release changes the code.
  // Meanwhile test/deployment/release-order.test.ts checks that field, with a release of its own.
  const canBeShown = (line) => newestRelease("collateral").version !== "0.1.0" || !line.includes(".scheduledRelease.");
  expectKept("json.txt", asLines(promises), (text) => text.trimEnd().split("\n").filter(canBeShown));
});

test.each([
  ["a renamed field", { rows: [{ amount: "1", id: null }] }, ["$.rows[].amountTao is a string"]],
  ["another type", { rows: [{ amountTao: 1, id: null }] }, ["$.rows[].amountTao is a string"]],
  ["a lost null", { rows: [{ amountTao: "1" }] }, ["$.rows[].id is null"]],
  ["a new field", { rows: [{ amountTao: "1", id: null, more: 2 }] }, []],
])("%s", (_, value, expected) => {
  const released = fieldPromises("$", { rows: [{ amountTao: "1", id: null }] });
  expect(broken(released, fieldPromises("$", value))).toEqual(expected);
});
