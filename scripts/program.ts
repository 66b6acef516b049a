import { Command } from "commander";
import { version } from "../src/generated/version.ts";
import { commands } from "./commands.ts";
import { guardUsage } from "./common/flags/usage.ts";

/** Every command is listed, and those in `names` are loaded, with their flags and actions. */
export async function createProgram(names: readonly string[] = Object.keys(commands)): Promise<Command> {
  const program = new Command("surety")
    .description("Collateral and cheap storage for Bittensor subnets.")
    .version(version)
    .enablePositionalOptions()
    .configureOutput({ outputError: () => {} })
    .addHelpText("after", "\nStart with `surety demo`. Each command's --help has an example.");

  for (const [name, { group, summary, load }] of Object.entries(commands)) {
    const command = program.command(name).helpGroup(group).summary(summary).description(`${summary}.`);
    if (names.includes(name)) (await load()).define(command);
  }
  guardUsage(program);
  return program;
}
