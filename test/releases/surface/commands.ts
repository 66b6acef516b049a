import { runnableCommands } from "../../../tools/command-tree.ts";

const valuesTaken = ({ required, optional, variadic }) =>
  variadic ? " with values" : required ? " with a value" : optional ? " with or without a value" : "";

/** Each command, its operands, its flags, the variables that they name, and what it cannot do without. */
export function* commandPromises(program) {
  for (const { name, command } of runnableCommands(program)) {
    const mandatory = command.options.filter((option) => option.mandatory).map((option) => option.long);
    const operands = command.registeredArguments.filter((operand) => operand.required).length;
    yield `${name} needs only: ${[`${operands} operands`, ...mandatory.sort()].join(", ")}`;

    for (const [index, { variadic }] of command.registeredArguments.entries()) {
      yield `${name} takes operand ${index + 1}${variadic ? " and more" : ""}`;
    }
    for (const option of command.options) {
      for (const flag of [option.short, option.long].filter(Boolean))
        yield `${name} takes ${flag}${valuesTaken(option)}`;
      for (const variable of option.description.match(/\b[A-Z]+(_[A-Z]+)+\b/g) ?? []) yield `${name} reads ${variable}`;
    }
  }
}
