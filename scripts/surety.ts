#!/usr/bin/env node
import { CommanderError } from "commander";
import { commands } from "./commands.ts";
import { createProgram } from "./program.ts";

const FLAG_WITHOUT_VALUE = /^(--json|--verbose|--dry-run|--yes|-y|--help|-h|--.*=.*)$/;

/** Flags may stand before the command's name, as they can in other tools. */
function withCommandFirst(args: string[]): string[] {
  // In `--wallet owner status`, the first name is a value.
  const takesValue = (arg = ""): boolean => arg.startsWith("-") && !FLAG_WITHOUT_VALUE.test(arg);
  const at = args.findIndex((arg, index) => Object.hasOwn(commands, arg) && !takesValue(args[index - 1]));
  return at > 0 && args[0]?.startsWith("-") ? [...args.slice(at), ...args.slice(0, at)] : args;
}

async function main(args: string[]): Promise<void> {
  const program = await createProgram(args[0] === "help" ? args.slice(1, 2) : args.slice(0, 1));
  await program.parseAsync(args.length === 0 ? ["--help"] : args, { from: "user" });
}

const args = withCommandFirst(process.argv.slice(2));

async function fail(error: unknown): Promise<void> {
  if (error instanceof CommanderError && error.exitCode === 0) return;
  const { exitWithFailure } = await import("./common/terminal/failure.ts");
  await exitWithFailure(error, { json: args.includes("--json"), verbose: args.includes("--verbose") });
}

// A reader that has seen enough, such as `head`, is not a failure.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
  });
}

// Node's own report would print every field of a stray error, and one may hold a credential.
process.on("uncaughtException", fail);
await main(args).catch(fail);
