import { type MemberNode, type ObjectNode, parse, type ValueNode } from "@humanwhocodes/momoa";
import { InputError } from "../errors.ts";
import { KIB } from "./file.ts";
import { quote } from "./quote.ts";
import { lineAt, SAVE_AS_TEXT, UNREADABLE } from "./text.ts";

const MAX_DEPTH = 64;
const MAX_VALUES = 150_000;
const MAX_ESCAPES = 1_000_000;
const MAX_TOKEN_LENGTH = 128 * KIB;

const PYTHON_FLOATS = "JSON has no such value: give a number, or null. In Python, allow_nan=False finds its source.";

/** What a syntax error most likely is, by the text that stands before and after the place where the parser stopped. */
const CAUSES: readonly (readonly [before: RegExp, after: RegExp, cause: string, hint: string])[] = [
  [/$/, /^[“”„‘’]/, "a curly quote", 'Use straight quotes ("), and a plain text editor.'],
  [/$/, /^'/, "a single quote", 'Use double quotes ("). From Python, write it with json.dump.'],
  [/$/, /^(\/[/*]|#)/, "a comment", "Remove it: JSON has none."],
  [/$/, /^`/, "a code fence", "Remove the lines of backticks."],
  [/$/, /^[\u00a0\u2000-\u200f\u202f\u2060\ufeff]/, "a no-break or invisible space", "Replace it with a plain space."],
  [/$/, /^(NaN|nan)\b/, "NaN, which Python writes for a missing number", PYTHON_FLOATS],
  [/$/, /^-?(Infinity|inf)\b/, "Infinity, which Python writes for a number without bound", PYTHON_FLOATS],
  [/$/, /^(None|True|False)\b/, "Python's None, True or False", "Write null, true or false, as json.dump does."],
  [/$/, /^\\[^"\\/bfnrt]/, "a backslash that starts no escape", "Write it twice."],
  [/\d,$/, /^\d/, "a comma in a number", "Use a point for decimals and no thousands separator."],
  [/,\s*$/, /^[\]}]/, "a comma after the last item", "Remove it."],
];

export interface JsonElement {
  line: number;
  /** The element alone. The places in `node` are within it. */
  text: string;
  node: ValueNode;
}

/**
 * Parses JSON into a tree that keeps each value's line and its place in the text. `JSON.parse` would turn amounts into
 * floats, and would silently drop the first of two equal keys.
 */
export function parseJsonTree(text: string, name: string): ValueNode {
  return parsePart(text, name, 0, text.length);
}

/** Parses a text that starts with `[` an element at a time, so that a long list never stands in memory as one tree. */
export function* parseJsonList(text: string, name: string, maxElementLength: number): Generator<JsonElement> {
  let start = text.search(/[^ \t\r\n]/) + 1;
  if (text[start - 1] !== "[") throw syntaxError(text, name, start - 1);
  let place = { offset: 0, line: 1 };

  for (let isFirst = true; text[start - 1] !== "]"; isFirst = false) {
    const end = endOfElement(text, start, start + maxElementLength + 1);
    const element = text.slice(start, end);
    const offset = start + element.length - element.trimStart().length;
    place = { offset, line: lineAt(text, offset, place) };
    if (element.length > maxElementLength) {
      throw tooMuch(`${name} has more than ${maxElementLength} characters in the row on line ${place.line}.`);
    }
    const isEmptyList = isFirst && offset === end && text[end] === "]";
    if (!isEmptyList) yield { line: place.line, text: element, node: parsePart(text, name, start, end) };
    if (text[end] !== "," && text[end] !== "]") throw syntaxError(text, name, end);
    start = end + 1;
  }
  const excess = text.slice(start).search(/[^ \t\r\n]/);
  if (excess >= 0) throw syntaxError(text, name, start + excess);
}

/** An object's members by key. A key that stands twice is refused. */
export function membersOf(node: ObjectNode, name: string): Map<string, ValueNode> {
  const members = new Map<string, ValueNode>();
  for (const member of node.members) {
    const key = keyOf(member);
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

export function keyOf({ name }: MemberNode): string {
  return name.type === "String" ? name.value : name.name;
}

/** A value exactly as it is spelled in the text. */
export function sourceOf(node: ValueNode, text: string): string {
  return text.slice(node.loc.start.offset, node.loc.end.offset);
}

/** A string's content, or any other value as it is spelled. */
export function textOf(node: ValueNode, text: string): string {
  return node.type === "String" ? node.value : sourceOf(node, text);
}

function parsePart(text: string, name: string, start: number, end: number): ValueNode {
  const part = text.slice(start, end);
  assertBounded(part, name);
  try {
    return parse(part, { mode: "json" }).body;
  } catch (error) {
    // The parser's own message may quote the file, which may be a key file.
    const { offset = 0, message } = error as { offset?: number; message: string };
    throw syntaxError(text, name, message.includes("end of input") ? end : start + Math.max(0, offset));
  }
}

/** Where the comma or the bracket stands that ends a list's element. */
function endOfElement(text: string, start: number, limit: number): number {
  const end = Math.min(text.length, limit);
  for (let at = start, depth = 0; at < end; at++) {
    const character = text[at];
    if (character === '"') at = endOfString(text, at);
    else if (character === "[" || character === "{") depth++;
    else if (character === "]" || character === "}" ? depth-- === 0 : character === "," && depth === 0) return at;
  }
  return end;
}

function endOfString(text: string, start: number): number {
  let at = start + 1;
  while (at < text.length && text[at] !== '"') at += text[at] === "\\" ? 2 : 1;
  return at;
}

/** The parser recurses, and its tree is hundreds of times the size of a dense text, so this is checked before it runs. */
function assertBounded(text: string, name: string): void {
  for (let at = text.indexOf("\\"), escapes = 0; at >= 0; at = text.indexOf("\\", at + 2)) {
    if (++escapes > MAX_ESCAPES) throw tooMuch(`${name} holds more than ${MAX_ESCAPES} escapes.`);
  }
  for (let at = 0, depth = 0, values = 0, tokenStart = 0; at < text.length; at++) {
    const character = text.charAt(at);
    if (character === '"') at = endOfString(text, at);
    else if ("[]{},: \t\r\n".includes(character)) tokenStart = at;

    if (at - tokenStart > MAX_TOKEN_LENGTH) {
      throw tooMuch(`${name} has a string or a number of more than ${MAX_TOKEN_LENGTH} characters.`);
    }
    if (character === "]" || character === "}") depth--;
    if (character !== "[" && character !== "{" && character !== ",") continue;
    if (character !== "," && ++depth > MAX_DEPTH)
      throw tooMuch(`${name} is nested more than ${MAX_DEPTH} levels deep.`);
    if (++values > MAX_VALUES) throw tooMuch(`${name} holds more than ${MAX_VALUES} values.`);
  }
}

function syntaxError(text: string, name: string, offset: number): InputError {
  // In Shift JIS and GBK, the second byte of a character can be a backslash.
  const cut = text.lastIndexOf("\\", offset);
  if (cut >= 0 && text.slice(Math.max(0, cut - 8), cut).includes(UNREADABLE)) {
    const message = `${name} is not valid UTF-8 on line ${lineAt(text, cut)}, and its encoding is unknown.`;
    return new InputError(message, { code: "BadEncoding", hint: SAVE_AS_TEXT });
  }
  const [before, after] = [text.slice(0, offset), text.slice(offset, offset + 10)];
  const column = offset - Math.max(before.lastIndexOf("\n"), before.lastIndexOf("\r"));
  const [, , cause, hint = "Look there for a missing comma, quote or bracket."] =
    CAUSES.find(([behind, ahead]) => behind.test(before.slice(-100)) && ahead.test(after)) ?? [];
  const why = cause === undefined ? (after === "" ? ": it ends too soon" : "") : `: it has ${cause}`;
  return new InputError(`${name} is not valid JSON at line ${lineAt(text, offset)}, column ${column}${why}.`, {
    code: "BadJson",
    hint,
  });
}

function tooMuch(message: string): InputError {
  return new InputError(message, { code: "BadJson", hint: "Check that it is the right file, or split it." });
}
