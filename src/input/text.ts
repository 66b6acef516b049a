import { InputError } from "../errors.ts";

export const SAVE_AS_TEXT = "Save it as UTF-8 text (in Excel, as CSV UTF-8).";
/** What `decodeTextLeniently` makes of a byte that is not valid. */
export const UNREADABLE = "\uFFFD";
const END_OF_FILE = "\x1a";
const INVISIBLE = /[\s\u200b\u200e\u200f\u2060]/;

/** How the files begin that people take for text. */
const SIGNATURES: Record<string, string> = {
  "PK\x03\x04": "a workbook or a zip archive",
  "\xd0\xcf\x11\xe0": "an old Excel or Word file",
  "{\\rtf": "rich text",
  "%PDF-": "a PDF",
  "\x1f\x8b": "a gzip archive",
  "\xff\xfe\0\0": "UTF-32",
  "\0\0\xfe\xff": "UTF-32",
};

/** Decodes a file as editors save it: UTF-8 or UTF-16, with or without a byte-order mark. */
export function decodeText(bytes: Uint8Array, name: string): string {
  const encoding = encodingOf(bytes, name);
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const lossy = new TextDecoder(encoding).decode(bytes);
    const line = lineAt(lossy, lossy.indexOf(UNREADABLE));
    throw badEncoding(`${name} is not valid ${encoding.toUpperCase()} on line ${line}, and its encoding is unknown.`);
  }
  return withoutMarks(text, name);
}

/**
 * As `decodeText`, for a file with parts that are not read: a comment in an old code page must not stop it. The caller
 * must refuse any value that it uses and that holds `UNREADABLE`.
 */
export function decodeTextLeniently(bytes: Uint8Array, name: string): string {
  return withoutMarks(new TextDecoder(encodingOf(bytes, name)).decode(bytes), name);
}

/** Also trims the characters of no width that come with text copied from a web page. */
export function trimInvisible(text: string): string {
  let [start, end] = [0, text.length];
  while (start < end && INVISIBLE.test(text.charAt(start))) start++;
  while (start < end && INVISIBLE.test(text.charAt(end - 1))) end--;
  return text.slice(start, end);
}

/** The number of the line on which a character stands, counted on from an earlier one whose line is known. */
export function lineAt(text: string, offset: number, from = { offset: 0, line: 1 }): number {
  let { line } = from;
  for (let at = from.offset; at < offset; at++) {
    if (text[at] === "\n" || (text[at] === "\r" && text[at + 1] !== "\n")) line++;
  }
  return line;
}

function encodingOf(bytes: Uint8Array, name: string): string {
  const start = String.fromCharCode(...bytes.subarray(0, 8));
  for (const [signature, kind] of Object.entries(SIGNATURES)) {
    if (start.startsWith(signature)) throw badEncoding(`${name} is ${kind}, not plain text.`);
  }
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be";
  return "utf-8";
}

/** A file that is saved twice can gain a second byte-order mark, and Windows' `copy` ends one with Ctrl-Z. */
function withoutMarks(text: string, name: string): string {
  const nul = text.indexOf("\0");
  if (nul >= 0) {
    throw badEncoding(`${name} has a NUL on line ${lineAt(text, nul)}, so it is binary, or mixes two encodings.`);
  }
  return text.slice(text.startsWith("\uFEFF") ? 1 : 0, text.endsWith(END_OF_FILE) ? -1 : undefined);
}

function badEncoding(message: string): InputError {
  return new InputError(message, { code: "BadEncoding", hint: SAVE_AS_TEXT });
}
