import type { ValueNode } from "@humanwhocodes/momoa";
import { InputError } from "../errors.ts";
import { membersOf, parseJsonTree, sourceOf } from "./json.ts";

const TOO_LONG_FOR_PYTHON = /^-?\d{4301,}$/;

/** A value as it is spelled in the text, without the space between its parts. */
export function compactJson(node: ValueNode, text: string, name: string): string {
  return render(node, name, (leaf) => {
    const source = sourceOf(leaf, text);
    const refuse = (what: string, hint: string): InputError =>
      new InputError(`${name} has ${what} on line ${leaf.loc.start.line}.`, { code: "BadJson", hint });
    // The tree's parser lets a raw tab or line break stand in a string. Python's does not.
    if (!isJson(source)) {
      throw refuse("a value that is not valid JSON", "In a string, write a tab as \\t and a line break as \\n.");
    }
    if (TOO_LONG_FOR_PYTHON.test(source)) {
      throw refuse("an integer of over 4,300 digits", "Python refuses those: write it as a string.");
    }
    return source;
  });
}

/** Whether both texts are JSON, and differ at most in spacing and escapes. `3` is not `3.0`. */
export function isSameJson(a: string, b: string): boolean {
  if (!isJson(a) || !isJson(b)) return false;
  try {
    return a === b || canonical(a) === canonical(b);
  } catch (error) {
    // A stored value may have a duplicate key, or be too deep. No value from a settings file is like that.
    if (error instanceof InputError) return false;
    throw error;
  }
}

export function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

function canonical(text: string): string {
  return render(parseJsonTree(text, "The value"), "The value", (leaf) =>
    leaf.type === "String" ? JSON.stringify(leaf.value) : sourceOf(leaf, text),
  );
}

function render(node: ValueNode, name: string, spell: (leaf: ValueNode) => string): string {
  if (node.type === "Array") return `[${node.elements.map(({ value }) => render(value, name, spell)).join(",")}]`;
  if (node.type !== "Object") return spell(node);

  membersOf(node, name);
  const members = node.members.map(
    (member) => `${spell(member.name as ValueNode)}:${render(member.value, name, spell)}`,
  );
  return `{${members.join(",")}}`;
}
