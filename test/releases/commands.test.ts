import { Command } from "commander";
import { expect, test } from "vitest";
import { createProgram } from "../../scripts/program.ts";
import { asLines, broken, expectKept } from "./support.ts";
import { commandPromises } from "./surface/commands.ts";

test("the command keeps every subcommand and flag", async () => {
  expectKept("commands.txt", asLines(commandPromises(await createProgram())));
});

function promisesOf(define) {
  const program = new Command("surety");
  define(program.command("pay").option("--json"));
  return commandPromises(program);
}

test.each([
  ["a lost short form", (pay) => pay.option("--to <a>"), ["surety pay takes -t with a value"]],
  ["a flag that becomes required", (pay) => pay.requiredOption("-t, --to <a>"), ["surety pay needs only: 0 operands"]],
  ["a new operand", (pay) => pay.option("-t, --to <a>").argument("<b>"), ["surety pay needs only: 0 operands"]],
  ["a new flag", (pay) => pay.option("-t, --to <a>").option("--all"), []],
])("%s", (_, define, expected) => {
  const released = promisesOf((pay) => pay.option("-t, --to <a>"));
  expect(broken(released, promisesOf(define))).toEqual(expected);
});
