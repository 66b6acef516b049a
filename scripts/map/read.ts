import type { Command } from "commander";
import { nameOf } from "../../src/map/entry.ts";
import { addExample, addReadOptions, type ContractFlags } from "../common/flags/options.ts";
import { Session } from "../common/session/session.ts";
import { tell } from "../common/terminal/output.ts";
import { addEntryOptions, type EntryFlags, mapClient, requireKey, showKey, showValue } from "./common.ts";

/** One long key must not widen every line. */
const MAX_ALIGNED_KEY = 80;

export function defineGet(command: Command): void {
  addExample(addEntryOptions(command), "map get --key MAX_JOBS");
  addReadOptions(command).action(get);
}

export function defineList(command: Command): void {
  addReadOptions(addExample(command, "map list --json")).action(list);
}

/** A missing key is an answer, as it is in the contract. So any exit code but 0 means that the read failed. */
async function get(flags: ContractFlags & EntryFlags): Promise<void> {
  const key = requireKey(flags);
  const session = await Session.open(flags);
  const client = await mapClient(session);
  const block = client.chain.connectedAt;
  const entry = await client.get(key, { at: block });

  const missing = { ...nameOf(key), value: null, valueHex: null };
  if (entry === null && !flags.json) tell(`Not found: ${showKey(missing)} has no value.`);
  session.report({ contract: client.address, block, found: entry !== null, ...(entry ?? missing) }, () =>
    entry === null ? [] : [showValue(entry.value, entry.valueHex)],
  );
}

async function list(flags: ContractFlags): Promise<void> {
  const session = await Session.open(flags);
  const client = await mapClient(session);
  const block = client.chain.connectedAt;
  const entries = await client.list({ at: block });

  session.report({ contract: client.address, block, entries }, () => {
    if (entries.length === 0) return ["The map is empty."];
    const widths = entries.map((entry) => showKey(entry).length).filter((width) => width <= MAX_ALIGNED_KEY);
    const width = widths.reduce((a, b) => Math.max(a, b), 0);
    return [entries.map((entry) => `${showKey(entry).padEnd(width)}  ${showValue(entry.value, entry.valueHex)}`)];
  });
}
