import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { mirrorOf } from "../../src/wallet/ss58.ts";
import { miner, scratchFolder } from "../support/chain.ts";
import { surety } from "../support/command.ts";
import { alice, keystoreOf, writeFiles } from "../wallet/support.ts";

const WALLET = ["-w", "cold", "-H", "hot", "--json"];

test("a new key is encrypted, found by the wallet's names, and never replaced", async () => {
  const place = { folder: writeFiles(scratchFolder(), { ".bittensor/wallets/cold/hotkeys/hot": alice }) };
  const refused = await surety(place, ["key", "new", ...WALLET]);
  expect([refused.code, refused.json.error.code]).toEqual([2, "PasswordNeeded"]);

  const made = await surety(place, ["key", "new", ...WALLET], { env: { SURETY_PASSWORD: "hunter2" } });
  const source = join(place.folder, ".bittensor/wallets/cold/evmkeys/hot");
  expect(made.json).toMatchObject({ source, encrypted: true, mirror: mirrorOf(made.json.address) });
  expect(made.stdout + made.stderr).not.toMatch(/hunter2|[0-9a-f]{64}/);

  const again = await surety(place, ["key", "new", "--no-password", ...WALLET]);
  expect(again.json.error.code).toBe("KeyExists");
  const shown = await surety(place, ["key", "show", ...WALLET]);
  expect(shown.json).toMatchObject({ address: made.json.address, hotkey: alice.ss58Address, coldkey: null });
});

test("a key is imported from standard input or a file, and never from the command line", async () => {
  const place = { folder: writeFiles(scratchFolder(), { "old.json": keystoreOf(miner, "old"), password: "old\n" }) };
  const run = (args, options) => surety(place, ["key", "import", "--no-password", ...args], options);
  const [piped, converted, typed] = await Promise.all([
    run(WALLET, { input: `${miner.privateKey}\n` }),
    run(["old.json", "--password-file", "password", "--keyfile", "plain.json"]),
    run([miner.privateKey]),
  ]);
  expect(piped.json).toMatchObject({ address: miner.address, encrypted: false });
  expect(readdirSync(join(place.folder, ".bittensor/wallets/cold/h160"))).toEqual(["hot"]);
  expect(converted.stdout).toMatch(miner.address);
  expect(typed.code).toBe(2);
  expect(JSON.stringify([piped, converted, typed])).not.toMatch(miner.privateKey.slice(2));
});

test("address explains a mirror, and does not repeat the private key as a public one", async () => {
  const place = { folder: scratchFolder() };
  expect((await surety(place, ["address", miner.address])).stdout).toMatch(`Mirror  ${mirrorOf(miner.address)}`);
  const pasted = await surety(place, ["address", miner.privateKey], { key: miner });
  expect([pasted.code, pasted.stdout]).toEqual([2, ""]);
});

test("address does not repeat a wallet's seed, even if only its public half can be read", async () => {
  const files = { ".bittensor/wallets/cold/coldkeypub.txt": { ss58Address: alice.ss58Address } };
  const place = { folder: writeFiles(scratchFolder(), files) };
  const [seed, key] = await Promise.all(
    [alice.secretSeed, alice.publicKey].map((hex) => surety(place, ["address", hex, "--json"])),
  );
  expect([seed.json.error.code, key.json.ss58]).toEqual(["MisplacedSecret", alice.ss58Address]);
  expect(seed.stdout + seed.stderr).not.toMatch(alice.secretSeed.slice(2));
});
