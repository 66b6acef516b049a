import { fstatSync } from "node:fs";
import { type Command, Option } from "commander";
import { hexToBytes } from "viem";
import { assertFits, BOUNDED_BYTES, MAX_CHECKPOINT_BYTES, RECENT_BLOCKS } from "../../src/checkpoint/limits.ts";
import { InputError } from "../../src/errors.ts";
import type { PutItem, StoredCheckpoint } from "../../src/index.ts";
import { CheckpointClient, type PutOptions } from "../../src/index.ts";
import { formatDuration } from "../../src/input/duration.ts";
import { fileError, readFileBytes, readStreamBytes } from "../../src/input/file.ts";
import { parseHex } from "../../src/input/identifiers.ts";
import { addExample, addWriteOptions, usageError, type WriteFlags } from "../common/flags/options.ts";
import { assertPublic } from "../common/secrets/guards.ts";
import { Session } from "../common/session/session.ts";
import { runWrite } from "../common/session/write.ts";
import { describeCheckpoint } from "./describe.ts";

const BLOCK_SECONDS = 12;

interface Flags extends WriteFlags, PutOptions {
  text?: string;
  hex?: string;
  file?: string;
}

export function definePut(command: Command): void {
  command
    .addOption(new Option("--text <text>", "text, stored as UTF-8").conflicts(["hex", "file"]))
    .addOption(new Option("--hex <hex>", "bytes, as hex digits").conflicts("file"))
    .option("--file <path>", "a file of up to 64 MiB (default: standard input)")
    .addOption(new Option("--bounded", "use the 32-byte form, padding with zeros on the left").conflicts("compress"))
    .option("--compress", "compress it, if that saves gas");
  addExample(
    command,
    "checkpoint put --file scores.json --compress",
    "checkpoint put --bounded --hex 0x45ab",
    "checkpoint put --yes < weights.bin",
  );
  addWriteOptions(command).action(run);
}

async function run(flags: Flags): Promise<void> {
  const { bounded, compress } = flags;
  const data = await readData(flags);
  assertFits(data, flags);

  const session = await Session.open(flags);
  const sender = await session.sender();
  assertPublic(data, "The data");
  const client = new CheckpointClient(await session.chain(), await session.contractAddress("checkpoint"), sender);
  if (data.length === 0) session.warn("The data is empty.");
  if (bounded && data.length < BOUNDED_BYTES)
    session.warn("The data is padded with zeros on the left: `get` returns 32 bytes.");
  session.warn(
    `Public nodes prune this data after about ${RECENT_BLOCKS} blocks, which is under an hour. Then only an archive node has it (on mainnet, --network archive).`,
  );

  await runWrite<PutItem, StoredCheckpoint>(session, {
    contract: client.address,
    send: (options) => client.put(data, { ...options, bounded, compress }),
    preview: (items) => [
      "Put a checkpoint, which anyone can read and nobody can remove:",
      items.flatMap((item) => (item.kind === "chunk" ? [] : describeCheckpoint(item))),
      compress && items.some((item) => item.kind !== "chunk" && !item.compressed)
        ? "It is not compressed, because that would save no gas."
        : [],
      client.chain.isPublic && items.length > 1
        ? `At one transaction a block, it takes at least ${formatDuration(items.length * BLOCK_SECONDS)}.`
        : [],
    ],
    json: ([stored]) => stored ?? {},
    text: (results) => results.map(({ id }) => `Stored checkpoint ${id}`),
  });
}

async function readData({ text, hex, file = "-", bounded, yes, dryRun }: Flags): Promise<Uint8Array> {
  if (text !== undefined) return Buffer.from(text);
  if (hex !== undefined) {
    const digits = hex.trim().replace(/^0x/i, "");
    // Padding on the left makes an odd number of digits unambiguous.
    return hexToBytes(
      parseHex(bounded && /^[0-9a-f]+$/i.test(digits) && digits.length % 2 ? `0${digits}` : hex, "hex"),
    );
  }
  if (file !== "-") return readFileBytes(file, MAX_CHECKPOINT_BYTES);

  if (process.stdin.isTTY) throw usageError("No data was given.", "Give --text, --hex or --file, or pipe the data in.");
  // Node reads a folder as empty input.
  if (fstatSync(0).isDirectory())
    throw usageError("Standard input is a folder.", "Give a file, such as an archive of it.");
  if (!yes && !dryRun) {
    throw new InputError("Nothing was sent, because standard input is the data and cannot also answer a question.", {
      code: "ConfirmationNeeded",
      hint: "Add --yes to send, or --dry-run to only look, or give the data with --file.",
    });
  }
  return readStreamBytes(process.stdin, "Standard input", MAX_CHECKPOINT_BYTES).catch((error: unknown) =>
    Promise.reject(fileError("read", "standard input", error)),
  );
}
