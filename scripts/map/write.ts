import { type Command, Option } from "commander";
import { hexToBytes } from "viem";
import type { MapChange, MapClient, MapDifference, Outcome, SendOptions } from "../../src/index.ts";
import { readMapSettings } from "../../src/index.ts";
import { readFileBytes } from "../../src/input/file.ts";
import { parseHex } from "../../src/input/identifiers.ts";
import { isJson } from "../../src/input/json-text.ts";
import { quote } from "../../src/input/quote.ts";
import { checkedEntry, MAX_VALUE_BYTES, type MapKey } from "../../src/map/entry.ts";
import { addExample, addWriteOptions, parsed, usageError, type WriteFlags } from "../common/flags/options.ts";
import { assertPublic } from "../common/secrets/guards.ts";
import { Session } from "../common/session/session.ts";
import { runWrite } from "../common/session/write.ts";
import { plural } from "../common/terminal/output.ts";
import { addEntryOptions, type EntryFlags, exactText, mapClient, requireKey, showChange, showKey } from "./common.ts";

interface SetFlags extends WriteFlags, EntryFlags {
  value?: string;
  valueHex?: Uint8Array;
  valueFile?: string;
}

type Send = (client: MapClient, options: SendOptions<MapChange, MapChange>) => Promise<Outcome<MapChange>>;

export function defineSet(command: Command): void {
  const parseBytes = (text: string): Uint8Array => hexToBytes(parseHex(text, "hex"));
  const file = new Option("--value-file <path>", "the exact bytes of a file instead (at most 64 KiB)");
  addEntryOptions(command)
    .addOption(parsed("--value <text>", "stored as it is typed; empty to delete", exactText("Use --value-hex.")))
    .addOption(parsed("--value-hex <hex>", "bytes instead", parseBytes).conflicts("value"))
    .addOption(file.conflicts(["value", "valueHex"]));
  addExample(command, "map set --key MAX_JOBS --value 8", `map set --key REGION --value '"eu"'`);
  addWriteOptions(command).action(async (flags: SetFlags) => store(flags, requireKey(flags), await valueFrom(flags)));
}

export function defineDelete(command: Command): void {
  addExample(addEntryOptions(command), "map delete --key MAX_JOBS");
  addWriteOptions(command).action((flags: WriteFlags & EntryFlags) => store(flags, requireKey(flags), ""));
}

export function defineSync(command: Command): void {
  command
    .argument("<file...>", "settings files, of at most 16 MiB each; a later one overrides an earlier one")
    .option("--prune", "also delete the text keys that no file names");
  addExample(command, "map sync validator.json common.json --dry-run");
  addWriteOptions(command).action(sync);
}

async function valueFrom({ value, valueHex, valueFile }: SetFlags): Promise<string | Uint8Array> {
  const given = valueFile === undefined ? (value ?? valueHex) : await readFileBytes(valueFile, MAX_VALUE_BYTES);
  if (given === undefined) throw usageError("No value was given.", "Give --value, --value-hex or --value-file.");
  return given;
}

async function store(flags: WriteFlags, key: MapKey, value: string | Uint8Array): Promise<void> {
  const entry = checkedEntry(key, value);
  const session = await Session.open(flags);
  assertPublic(value, "The value");
  if (entry.key !== null && entry.valueHex !== "0x" && !isJson(entry.value ?? "")) {
    session.warn(
      "The value is not JSON, which readers may expect: a string has double quotes, and true is lower case.",
    );
  }
  await runChanges(session, (client, options) => client.set({ key, value }, options), {
    json: () => ({}),
    text: ([change]) => {
      if (entry.valueHex !== "0x") return `Stored ${showKey(entry)}.`;
      return change?.previousHex === "0x" ? `${showKey(entry)} had no value.` : `Deleted ${showKey(entry)}.`;
    },
  });
}

async function sync(paths: string[], flags: WriteFlags & { prune?: boolean }): Promise<void> {
  const session = await Session.open(flags);
  const { settings, warnings } = await readMapSettings(paths);
  for (const warning of warnings) session.warn(warning);
  for (const { key, items } of settings) {
    for (const { value } of items) assertPublic(`${key}=${value}`, `The setting ${quote(key)}`);
  }

  let difference: MapDifference | undefined;
  const onDifference = (found: MapDifference): void => {
    difference = found;
  };
  await runChanges(
    session,
    (client, options) => client.sync(settings, { ...options, prune: flags.prune, onDifference }),
    {
      notes: () => (difference === undefined ? [] : describeUntouched(difference)),
      json: () => ({
        unchanged: difference?.unchanged ?? null,
        notInEffect: difference?.notInEffect ?? null,
        kept: difference?.kept.map(({ rawKey, key, keyHex }) => ({ rawKey, key, keyHex })) ?? null,
      }),
      text: (changes) => (changes.length === 0 ? "Nothing to change." : `Changed ${plural(changes.length, "key")}.`),
    },
  );
}

function describeUntouched({ unchanged, notInEffect, kept }: MapDifference): string[] {
  const rawOnly = kept.filter(({ keyHex }) => keyHex === null).length;
  const lines: [count: number, what: string][] = [
    [unchanged.length, "unchanged"],
    [notInEffect.length, `with nothing in effect yet, left alone: ${notInEffect.join(", ")}`],
    [kept.length - rawOnly, "in no file, which --prune would delete"],
    [rawOnly, "with no text, which only `surety map delete --raw-key` deletes"],
  ];
  return lines.filter(([count]) => count > 0).map(([count, what]) => `${plural(count, "key")} ${what}.`);
}

/** `notes` go under the difference, or under the result if there is no difference. */
async function runChanges(
  session: Session,
  send: Send,
  show: { notes?(): string[]; json(): object; text(changes: MapChange[]): string },
): Promise<void> {
  const client = await mapClient(session, await session.sender());
  const notes = (): string[] => show.notes?.() ?? [];
  await runWrite<MapChange, MapChange>(session, {
    contract: client.address,
    send: (options) =>
      send(client, {
        ...options,
        confirm: (preview) => {
          if (preview.transactions > 1)
            session.warn("It needs several transactions, so readers will see it half done.");
          return options.confirm?.(preview);
        },
      }),
    preview: (changes) => [changes.map(showChange), notes()],
    json: (changes) => ({ changes, ...show.json() }),
    text: (changes) => [show.text(changes), changes.length === 0 ? notes() : []],
  });
}
