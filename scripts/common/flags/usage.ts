import type { Command, CommanderError, Option } from "commander";
import { InputError } from "../../../src/errors.ts";
import { withoutSecrets } from "../../../src/input/quote.ts";

export function usageError(message: string, hint: string): InputError {
  return new InputError(message, { code: "BadUsage", hint });
}

/** Makes a command and its subcommands refuse two slips that Commander lets through, and word its errors as ours. */
export function guardUsage(command: Command): void {
  command.exitOverride((error) => {
    throw error.exitCode === 0 ? error : explain(command, error);
  });
  for (const option of command.options) {
    if (option.required) guardValue(command, option);
  }
  for (const subcommand of command.commands) guardUsage(subcommand);
}

function guardValue(command: Command, option: Option): void {
  let isGiven = false;
  command.on(`option:${option.name()}`, (value: string) => {
    // With an empty variable, `--url $URL --dry-run --yes` would take --dry-run for the URL, and send.
    if (command.options.some(({ long, short }) => value === long || value === short)) {
      throw usageError(`${option.long} has no value: ${value} follows it.`, "Give it one, or leave it out.");
    }
    if (isGiven && !option.variadic) throw usageError(`${option.long} is given twice.`, "Give it once.");
    isGiven = true;
  });
}

function explain(command: Command, { code, message }: CommanderError): InputError {
  const seeHelp = `See \`${pathOf(command)} --help\`.`;
  if (code === "commander.help") return usageError("A subcommand is needed.", seeHelp);
  if (code === "commander.excessArguments") {
    const names = command.commands.map((subcommand) => subcommand.name());
    if (names.length > 0) {
      return usageError(
        `\`${pathOf(command)}\` has no such subcommand, or a value stands without its flag.`,
        `It runs without one, or with one of: ${names.join(", ")}.`,
      );
    }
    return usageError("A value stands without its flag.", `Quote any value that has a space in it. ${seeHelp}`);
  }

  // Commander repeats what was typed, and a misspelled `--private-key=…` or `--rpc-url=…` holds a secret.
  const [cause = "", suggestion] = withoutSecrets(message.replace(/=.*'/s, "=…'")).split("\n");
  const typed = /^error: unknown option '(--[\w-]+)/.exec(cause)?.[1];
  const longer = typed && command.options.find(({ long }) => long?.startsWith(typed))?.long;
  return usageError(
    `${cause.replace(/^error: (.)/, (_, first: string) => first.toUpperCase()).replace(/\.$/, "")}.`,
    longer ? `Did you mean ${longer}?` : (suggestion?.slice(1, -1) ?? seeHelp),
  );
}

function pathOf(command: Command): string {
  return command.parent === null ? command.name() : `${pathOf(command.parent)} ${command.name()}`;
}
