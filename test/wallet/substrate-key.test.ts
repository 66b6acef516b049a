import { inspect } from "node:util";
import { ed25519Verify, sr25519Verify } from "@polkadot/util-crypto";
import { expect, test } from "vitest";
import { readSubstrateKeyFile } from "../../src/wallet/substrate-key.ts";
import { alice, aliceNacl, BOB, failureOf, fileWith } from "./support.ts";

// Substrate's public development phrase, and its published addresses.
const secretPhrase = "bottom drive obey lake curtain smoke basket hold race lonely fit walk";
const PHRASE_SEED = "0xfac7959dbfe72f052e5a0c3c8d6530f202b02fd8f9f5ca3580ec8deb7797479e";
const SR = "5DfhGyQdFobKM8NsWvEeAKk5EQQgYe9AydgJ7rMB6E1EqRzV";
const ED = "5DFJF7tY4bpbpcKPJcBTQaKuCDEPCpiz8TRjpmLeTtweqmXL";

const { secretSeed, ss58Address: ALICE } = alice;
const privateKey =
  "0x33a6f3093f158a7109f679410bef1a0c54168145e0cecb4df006c1c2fffb1f09925a225d97aa00682d6a59b95b18780c10d7032336e88f3442b42361f4a66011";

const open = async (content, password) => (await readSubstrateKeyFile(fileWith(content))).unlock(password);

test.each([
  ["the old SDK's, with nulls", alice, ALICE],
  ["a phrase", { secretPhrase, ss58Address: SR }, SR],
  ["a phrase with stray spaces", { secretPhrase: ` ${secretPhrase.replace(" ", "  ")}\n` }, SR],
  ["a bare sr25519 private key", { privateKey, cryptoType: 1 }, ALICE],
  ["an ed25519 phrase", { secretPhrase, cryptoType: 0, ss58Address: ED }, ED],
  ["an ed25519 seed", { secretSeed: PHRASE_SEED, cryptoType: 0 }, ED],
  ["an ed25519 private key", { privateKey: PHRASE_SEED, cryptoType: 0 }, ED],
  ["the seed, if that is the address's", { secretPhrase, secretSeed, ss58Address: ALICE }, ALICE],
  ["the phrase, if that is the address's", { secretPhrase, secretSeed, ss58Address: SR }, SR],
  ["UTF-16", Buffer.from(`\uFEFF${JSON.stringify(alice)}\r\n`, "utf16le"), ALICE],
])("reads %s, and signs with it", async (_, content, address) => {
  const key = await open(content);
  const verify = address === ED ? ed25519Verify : sr25519Verify;
  const message = Uint8Array.of(1, 2, 3);
  expect(key).toMatchObject({ address, scheme: address === ED ? "ed25519" : "sr25519" });
  expect(verify(message, key.sign(message), key.publicKey)).toBe(true);
  expect(inspect(key, { depth: 9, showHidden: true })).not.toMatch(/secret/i);
});

test.each([[{ ss58Address: ALICE }], [{ accountId: alice.accountId, secretSeed: null }], [alice.publicKey]])(
  "a public file gives its address, and cannot sign",
  async (content) => {
    const file = await readSubstrateKeyFile(fileWith(content));
    expect(file).toMatchObject({ address: ALICE, encrypted: false });
    await expect(file.unlock()).rejects.toThrow("no secret");
  },
);

test.each([
  ["not for the address beside it", { secretSeed, ss58Address: BOB }],
  ["not for the address beside it", { secretPhrase, ss58Address: ED }],
  ["of different accounts", { ...alice, ss58Address: BOB }],
  ["of different accounts", { secretPhrase, secretSeed }],
  ["a public key that is not valid", { ss58Address: secretPhrase }],
  ["no valid secretPhrase", { secretPhrase: secretPhrase.replace("walk", "fit") }],
  ["no valid secretSeed", { secretSeed: secretSeed.slice(0, -2) }],
  ["no valid privateKey", { privateKey: `${privateKey.slice(0, 64)}ff${privateKey.slice(66)}` }],
  ["unknown cryptoType", { ...alice, cryptoType: 2 }],
  ["an EVM key", { private_key: secretSeed }],
  ["not valid JSON", `{"secretSeed": ${secretSeed}}`],
  ["not a Bittensor key file", secretPhrase],
  [/Ansible Vault.*btcli wallet update/s, "$ANSIBLE_VAULT;1.1;AES256\n6162"],
  [/Fernet.*btcli wallet update/s, "gAAAAABk"],
  ["cut short", aliceNacl.subarray(0, 40), "password"],
  ["is encrypted", aliceNacl],
])("refuses with “%s”, and shows no secret", async (why, content, password) => {
  const { text } = await failureOf(open(content, password));
  expect(text).toMatch(why);
  expect(text).not.toMatch(/e5be9a50|33a6f309|curtain/);
});
