import { isUtf8 } from "node:buffer";
import type { ValueNode } from "@humanwhocodes/momoa";
import { InputError } from "../errors.ts";
import { parseDate } from "../input/date.ts";
import { MIB, readFileBytes } from "../input/file.ts";
import { membersOf, parseJsonTree, textOf } from "../input/json.ts";
import { compactJson } from "../input/json-text.ts";
import { quote } from "../input/quote.ts";
import { decodeTextLeniently, SAVE_AS_TEXT, UNREADABLE } from "../input/text.ts";
import { checkedEntry } from "./entry.ts";

const MAX_FILE_BYTES = 16 * MIB;
const ITEM_FIELDS = ["value", "effective_from", "reason", "description"];
const LIKE_EFFECTIVE_FROM = /^\W*effective[\W_]*from\W*$/i;
const SHAPE = 'Write it like {"KEY": {"description": "…", "items": [{"value": 2}]}}.';

export interface MapSetting {
  key: string;
  items: SettingItem[];
}

export interface SettingItem {
  /** JSON text, as it will be stored. */
  value: string;
  /** Unix time, in seconds. Null if it has always been in effect. */
  effectiveFrom: number | null;
}

export interface MapSettings {
  /** In the order of the files. A key stands once for each file that has it. */
  settings: MapSetting[];
  warnings: string[];
}

interface File {
  name: string;
  text: string;
  /** False if `UNREADABLE` can only be a character that the file really has. */
  isLossy: boolean;
  /** The line on which each unknown field is first seen. */
  unknownFields: Map<string, number>;
}

/** Reads and checks settings files, every item of them, whether or not it is in effect. */
export async function readMapSettings(paths: readonly string[]): Promise<MapSettings> {
  const files: MapSettings[] = [];
  for (const path of paths) {
    const bytes = await readFileBytes(path, MAX_FILE_BYTES);
    files.push(parseSettings(decodeTextLeniently(bytes, path), path, !isUtf8(bytes)));
  }
  return { settings: files.flatMap((file) => file.settings), warnings: files.flatMap((file) => file.warnings) };
}

export function parseSettings(text: string, name: string, isLossy: boolean = false): MapSettings {
  const file: File = { name, text, isLossy, unknownFields: new Map() };
  if (text.trim() === "") throw badShape(`${name} is empty.`);
  const root = parseJsonTree(text, name);
  if (root.type !== "Object") throw badShape(`${name} is not an object of settings.`);

  const settings = [...membersOf(root, name)].map(([key, node]): MapSetting => {
    const fields = node.type === "Object" ? membersOf(node, name) : new Map<string, ValueNode>();
    for (const [field, value] of fields) {
      if (!LIKE_EFFECTIVE_FROM.test(field)) continue;
      throw badShape(`${placeOf(file, key, value)}: ${quote(field)} stands outside the items.`, "Move it into one.");
    }
    const items = fields.get("items");
    if (items?.type !== "Array") throw badShape(`${placeOf(file, key, node)}: There is no list of "items".`);
    return { key, items: items.elements.map(({ value }) => parseItem(file, key, value)) };
  });
  const warnings = [...file.unknownFields].map(
    ([field, line]) => `${name} has the unknown field ${quote(field)} on line ${line}, which is ignored.`,
  );
  return { settings, warnings };
}

/** Each key's value at a time: that of the last item in effect, in the order of the files and of their lists. */
export function valuesInEffect(settings: readonly MapSetting[], now: number): Map<string, string> {
  const values = new Map<string, string>();
  for (const { key, items } of settings) {
    const item = items.findLast(({ effectiveFrom }) => effectiveFrom === null || effectiveFrom <= now);
    if (item !== undefined) values.set(key, item.value);
  }
  return values;
}

function parseItem(file: File, key: string, item: ValueNode): SettingItem {
  const fields = item.type === "Object" ? membersOf(item, file.name) : new Map<string, ValueNode>();
  const valueNode = fields.get("value");
  if (valueNode === undefined) throw badShape(`${placeOf(file, key, item)}: An item has no "value".`);

  for (const [field, node] of fields) {
    if (ITEM_FIELDS.includes(field)) continue;
    // Ignoring it would put a future value into effect at once.
    if (LIKE_EFFECTIVE_FROM.test(field)) {
      throw badShape(`${placeOf(file, key, node)}: ${quote(field)} is misspelled.`, 'Write "effective_from".');
    }
    if (!file.unknownFields.has(field)) file.unknownFields.set(field, node.loc.start.line);
  }

  const value = compactJson(valueNode, file.text, file.name);
  if (file.isLossy && `${key}${value}`.includes(UNREADABLE)) {
    throw new InputError(`${placeOf(file, key, valueNode)}: The key or its value is not valid UTF-8.`, {
      code: "BadEncoding",
      hint: SAVE_AS_TEXT,
    });
  }
  locating(placeOf(file, key, valueNode), () => checkedEntry(key, value));

  const date = fields.get("effective_from");
  if (date === undefined || date.type === "Null") return { value, effectiveFrom: null };
  return { value, effectiveFrom: locating(placeOf(file, key, date), () => parseDate(textOf(date, file.text))) };
}

function placeOf({ name }: File, key: string, node: ValueNode): string {
  return `${name}, line ${node.loc.start.line}, in ${quote(key)}`;
}

function locating<T>(place: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`${place}: ${error.message}`, { code: error.code, hint: error.hint });
  }
}

function badShape(message: string, hint: string = SHAPE): InputError {
  return new InputError(message, { code: "BadSettings", hint });
}
