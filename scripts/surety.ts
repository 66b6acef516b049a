#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import { version } from "../src/generated/version.ts";
import { commands } from "./commands.ts";
import { guardUsage } from "./common/usage.ts";

const FLAG_WITHOUT_VALUE = /^(--json|--verbose|--dry-run|--yes|-y|--help|-h|--.*=.*)$/;

/** Flags may stand before the command's name, as they can in other tools. */
function withCommandFirst(args: string[]): string[] {
  // In `--wallet owner status`, the first name is a value.
  const takesValue = (arg = ""): boolean => arg.startsWith("-") && !FLAG_WITHOUT_VALUE.test(arg);
  const at = args.findIndex((arg, index) => Object.hasOwn(commands, arg) && !takesValue(args[index - 1]));
  return at > 0 && args[0]?.startsWith("-") ? [...args.slice(at), ...args.slice(0, at)] : args;
}

async function main(args: string[]): Promise<void> {
  const program = new Command("surety")
    .description("Collateral and cheap storage for Bittensor subnets.")
    .version(version)
    .enablePositionalOptions()
    .configureOutput({ outputError: () => {} })
    .addHelpText("after", "\nStart with `surety demo`. Each command's --help has an example.");

  const wanted = args[0] === "help" ? args[1] : args[0];
  for (const [name, { group, summary, load }] of Object.entries(commands)) {
    const command = program.command(name).helpGroup(group).summary(summary).description(`${summary}.`);
    if (name === wanted) (await load()).define(command);
  }
  guardUsage(program);
  await program.parseAsync(args.length === 0 ? ["--help"] : args, { from: "user" });
}

// A reader that has seen enough, such as `head`, is not a failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

const args = withCommandFirst(process.argv.slice(2));
try {
  await main(args);
} catch (error) {
  if (!(error instanceof CommanderError && error.exitCode === 0)) {
    const { exitWithFailure } = await import("./common/failure.ts");
    await exitWithFailure(error, { json: args.includes("--json"), verbose: args.includes("--verbose") });
  }
}
