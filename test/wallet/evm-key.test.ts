import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readEvmKeyFile } from "../../src/wallet/evm-key.ts";
import { miner, scratchFolder, stranger } from "../support/chain.ts";

const { address, privateKey: key } = miner;

function read(content) {
  const path = join(scratchFolder(), "key");
  writeFileSync(path, content);
  return readEvmKeyFile(path);
}

test.each([
  ["bare", `${key}\n`],
  ["in upper case without 0x", key.slice(2).toUpperCase()],
  ["in quotes", `"${key}"`],
  ["as PowerShell saves it", Buffer.from(`\uFEFF${key}\r\n`, "utf16le")],
  ["as ComputeHorde keeps it", JSON.stringify({ address, private_key: key, public_key: "0x04" })],
])("reads a key %s", async (_, content) => expect((await read(content)).address).toBe(address));

test.each([
  ["no valid key", key.slice(0, -1)],
  ["no valid key", "f".repeat(64)],
  ["an address, not its key", address],
  ["a seed phrase", `${"test ".repeat(11)}junk`],
  ["not valid JSON", `{"private_key": ${key}}`],
  ["not a version 3 keystore", '{"crypto": {}}'],
  ["a Substrate key", JSON.stringify({ privateKey: key, ss58Address: "5Grw" })],
  ["not for the address beside it", JSON.stringify({ address: stranger.address, private_key: key })],
  ["the limit of 64 KiB", key.padEnd(65_537)],
])("refuses %s, and does not repeat it", async (why, content) => {
  const error = await read(content).catch((thrown) => thrown);
  expect(error.message).toMatch(why);
  expect(`${error.stack}${error.hint}${error.cause}`).not.toMatch(new RegExp(`${key.slice(4, 20)}|ffff|junk`));
});
