import type { Command } from "commander";

export interface NamedCommand {
  /** As it is typed, such as `surety map writers add`. */
  name: string;
  command: Command;
}

/** Every command that does something, in the order of `--help`. One that only groups others has no flags. */
export function runnableCommands(parent: Command, parentName: string = parent.name()): NamedCommand[] {
  return parent.commands.flatMap((command) => {
    const name = `${parentName} ${command.name()}`;
    return [...(command.options.length > 0 ? [{ name, command }] : []), ...runnableCommands(command, name)];
  });
}
