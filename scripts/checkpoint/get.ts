import { isUtf8 } from "node:buffer";
import type { Command } from "commander";
import { toHex } from "viem";
import { InputError } from "../../src/errors.ts";
import { getCheckpoint } from "../../src/index.ts";
import { KIB, MIB, readFileBytes } from "../../src/input/file.ts";
import { parseAddress, parseCheckpointId } from "../../src/input/identifiers.ts";
import { checkDestination, saveFile } from "../../src/save-file.ts";
import { addExample, addNetworkOptions, type ContractFlags, parsed, usageError } from "../common/flags/options.ts";
import { Session } from "../common/session/session.ts";
import { print, tell } from "../common/terminal/output.ts";
import { describeCheckpoint } from "./describe.ts";

const MAX_BYTES_ON_TERMINAL = 64 * KIB;
const MAX_BYTES_IN_JSON = MIB;
const PROGRESS_INTERVAL_MS = 2000;

interface Flags extends ContractFlags {
  out?: string;
  force?: boolean;
}

export function defineGet(command: Command): void {
  command
    .argument("<id>", "the id that `put` or `list` printed")
    .option("--out <path>", "the file to write (default: standard output)")
    .option("--force", "replace the file, if it exists and differs")
    .addOption(parsed("--contract-address <address>", "refuse a checkpoint on any other contract", parseAddress));
  addNetworkOptions(addExample(command, "checkpoint get 0x5f1c… --out weights.bin --network archive")).action(run);
}

async function run(typedId: string, flags: Flags): Promise<void> {
  const id = parseCheckpointId(typedId);
  const out = flags.out === "-" ? undefined : flags.out;
  if (out !== undefined) await checkDestination(out);

  const session = await Session.open(flags);
  const options = { contract: flags.contractAddress, onProgress: progressTeller() };
  const { data, ...checkpoint } = await getCheckpoint(await session.chain(), id, options);

  if (out !== undefined) {
    if (flags.force || !(await isSavedAlready(out, data))) await saveFile(out, data);
    session.report({ ...checkpoint, out }, () => [
      `Saved ${out}, which ${checkpoint.sender} put in block ${checkpoint.blockNumber}.`,
      describeCheckpoint(checkpoint),
    ]);
  } else if (flags.json) {
    assertShowable(data, MAX_BYTES_IN_JSON, "in JSON");
    session.report({ ...checkpoint, hex: toHex(data) }, () => []);
  } else if (process.stdout.isTTY) {
    assertShowable(data, MAX_BYTES_ON_TERMINAL, "on a terminal");
    const isText = isUtf8(data) && !data.includes(0);
    print(isText ? Buffer.from(data).toString().replace(/\n$/, "").split("\n") : toHex(data));
  } else process.stdout.write(data);
}

/** Whether the file already holds this data. One that holds anything else is an error. */
async function isSavedAlready(path: string, data: Uint8Array): Promise<boolean> {
  const existing = await checkDestination(path);
  if (existing === undefined) return false;
  if (existing.size === data.length && (await readFileBytes(path, data.length)).equals(data)) return true;
  throw new InputError(`${path} exists, and holds other data.`, {
    code: "FileExists",
    hint: "Choose another path, or add --force to replace it.",
  });
}

function assertShowable(data: Uint8Array, limit: number, where: string): void {
  if (data.length > limit) throw usageError(`${data.length} bytes are too many to show ${where}.`, "Give --out FILE.");
}

function progressTeller(): (done: number, total: number) => void {
  let toldAt = performance.now();
  return (done, total) => {
    if (performance.now() - toldAt < PROGRESS_INTERVAL_MS) return;
    toldAt = performance.now();
    tell(`Fetched ${done} of ${total} chunks.`);
  };
}
