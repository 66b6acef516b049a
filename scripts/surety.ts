#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import { version } from "../src/generated/version.ts";
import { commands } from "./commands.ts";

/** Flags may stand before the command's name, as they can in other tools. */
function withCommandFirst(args: string[]): string[] {
  const at = args.findIndex((arg) => Object.hasOwn(commands, arg));
  return at > 0 && args[0]?.startsWith("-") ? [...args.slice(at), ...args.slice(0, at)] : args;
}

async function main(args: string[]): Promise<void> {
  const program = new Command("surety")
    .description("Collateral and cheap storage for Bittensor subnets.")
    .version(version)
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({ outputError: () => {} })
    .addHelpText("after", "\nStart with `surety demo`. Each command's --help has an example.");

  const wanted = args[0] === "help" ? args[1] : args[0];
  for (const [name, { group, summary, load }] of Object.entries(commands)) {
    const command = program.command(name).helpGroup(group).summary(summary).description(`${summary}.`);
    if (name === wanted) (await load()).define(command);
  }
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
