import { type ObjectNode, parse, type ValueNode } from "@humanwhocodes/momoa";
import { InputError } from "../errors.ts";
import { quote } from "./quote.ts";

const MAX_DEPTH = 64;
const MAX_VALUES = 400_000;

/**
 * Parses JSON into a tree that keeps each value's line and its place in the text. `JSON.parse` would turn amounts into
 * floats, and would silently drop the first of two equal keys.
 */
export function parseJsonTree(text: string, name: string): ValueNode {
  assertBounded(text, name);
  try {
    return parse(text, { mode: "json" }).body;
  } catch (error) {
    // The parser's own message may quote the file, which may be a key file.
    const { line = 1, column = 1 } = error as { line?: number; column?: number };
    throw new InputError(`${name} is not valid JSON at line ${line}, column ${column}.`, {
      code: "BadJson",
      hint: "Look there for a comment, a stray comma, a curly quote or a missing bracket.",
    });
  }
}

/** An object's members by key. A key that stands twice is refused. */
export function membersOf(node: ObjectNode, name: string): Map<string, ValueNode> {
  const members = new Map<string, ValueNode>();
  for (const member of node.members) {
    const key = member.name.type === "String" ? member.name.value : member.name.name;
    if (members.has(key)) {
      throw new InputError(`${name} has the duplicate key ${quote(key)} on line ${member.loc.start.line}.`, {
        code: "DuplicateKey",
        hint: "Keep one of the two.",
      });
    }
    members.set(key, member.value);
  }
  return members;
}

/** A value exactly as it is spelled in the text. */
export function sourceOf(node: ValueNode, text: string): string {
  return text.slice(node.loc.start.offset, node.loc.end.offset);
}

/** The parser recurses, and its tree is a hundred times the size of a dense text, so both are checked before it runs. */
function assertBounded(text: string, name: string): void {
  const refuse = (why: string): InputError =>
    new InputError(`${name} ${why}.`, { code: "BadJson", hint: "Check that it is the right file, or split it." });
  let depth = 0;
  let values = 0;
  let inString = false;
  for (let i = 0; i < text.length; i++) {
    const character = text.charAt(i);
    if (inString && character === "\\") i++;
    else if (character === '"') inString = !inString;
    else if (inString) continue;
    else if ("]}".includes(character)) depth--;
    else if ("[{,".includes(character)) {
      if (character !== "," && ++depth > MAX_DEPTH) throw refuse(`is nested more than ${MAX_DEPTH} levels deep`);
      if (++values > MAX_VALUES) throw refuse(`holds more than ${MAX_VALUES} values`);
    }
  }
}
