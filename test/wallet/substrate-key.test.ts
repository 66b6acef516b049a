import { join } from "node:path";
import { inspect } from "node:util";
import { ed25519Verify, sr25519Verify } from "@polkadot/util-crypto";
import { expect, test } from "vitest";
import { readSubstrateKeyFile } from "../../src/wallet/substrate-key.ts";
import { scratchFolder } from "../support/chain.ts";
import { alice, aliceNacl, BOB, failureOf, fileWith, writeFiles } from "./support.ts";

// Substrate's public development phrase, and its published addresses.
const secretPhrase = "bottom drive obey lake curtain smoke basket hold race lonely fit walk";
const PHRASE_SEED = "0xfac7959dbfe72f052e5a0c3c8d6530f202b02fd8f9f5ca3580ec8deb7797479e";
const SR = "5DfhGyQdFobKM8NsWvEeAKk5EQQgYe9AydgJ7rMB6E1EqRzV";
const ED = "5DFJF7tY4bpbpcKPJcBTQaKuCDEPCpiz8TRjpmLeTtweqmXL";

const { secretSeed, ss58Address: ALICE } = alice;
const privateKey =
  "0x33a6f3093f158a7109f679410bef1a0c54168145e0cecb4df006c1c2fffb1f09925a225d97aa00682d6a59b95b18780c10d7032336e88f3442b42361f4a66011";

const open = async (content, password) => (await readSubstrateKeyFile(fileWith(content))).unlock(password);
const readPublicHalf = (content, others = {}) =>
  readSubstrateKeyFile(join(writeFiles(scratchFolder(), { "coldkeypub.txt": content, ...others }), "coldkeypub.txt"));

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
  ["a bare seed", `${secretSeed}\n`, ALICE],
  ["a bare seed without 0x, in capitals", secretSeed.slice(2).toUpperCase(), ALICE],
  ["a bare private key", privateKey, ALICE],
  ["a bare phrase", `${secretPhrase}\r\n`, SR],
  ["btcli 11's", { secretPhrase, cryptoType: 1, accountType: "standard", signingScheme: "sr25519" }, SR],
  ["a note in a code page", Buffer.from(JSON.stringify({ ...alice, note: "clé" }), "latin1"), ALICE],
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
    const file = await readPublicHalf(content);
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
  ["is empty", "\n"],
  ["an EVM key", { private_key: secretSeed }],
  ["not valid JSON", `{"secretSeed": ${secretSeed}}`],
  ["not a Bittensor key file", secretSeed.slice(0, -1)],
  ["no valid secretPhrase", secretPhrase.replace("walk", "fit")],
  ["its secret seed as its public key", { secretSeed, publicKey: secretSeed }],
  [/Ansible Vault.*btcli wallet update/s, "$ANSIBLE_VAULT;1.1;AES256\n6162"],
  [/Fernet.*btcli wallet update/s, "gAAAAABk"],
  ["cut short", aliceNacl.subarray(0, 40), "password"],
  ["is encrypted", aliceNacl],
])("refuses with “%s”, and shows no secret", async (why, content, password) => {
  const { text } = await failureOf(open(content, password));
  expect(text).toMatch(why);
  expect(text).not.toMatch(/e5be9a50|33a6f309|curtain/);
});

test("the address of a bare seed is the one that it derives, and not the seed in another spelling", async () => {
  expect((await readSubstrateKeyFile(fileWith(secretSeed))).address).toBe(ALICE);
});

test.each([[alice], [aliceNacl], [secretSeed], ["$ANSIBLE_VAULT;1.1"]])(
  "a bare public half is read beside its secret half",
  async (coldkey) => expect((await readPublicHalf(alice.publicKey, { coldkey })).address).toBe(ALICE),
);

test.each([
  ["a seed", secretSeed],
  ["a seed without 0x", secretSeed.slice(2)],
  ["a private key", privateKey],
  ["a phrase", secretPhrase],
  ["a seed that happens to be a point, beside itself", alice.publicKey, { coldkey: alice.publicKey }],
])("a public half that holds %s is refused, and not shown", async (_, content, others) => {
  const { text } = await failureOf(readPublicHalf(content, others));
  expect(text).toMatch("may be a secret");
  expect(text).not.toMatch(/e5be9a50|33a6f309|curtain|d43593c7|5Grwva/);
});

test.each([
  ["a rotating sr25519 key", { cryptoType: 4 }],
  ["a rotating ed25519 key", { cryptoType: "6" }],
  ["a rotating ML-DSA key", { cryptoType: 7 }],
  ["an ML-DSA key", { cryptoType: 8 }],
  ["a Falcon-512 key", { cryptoType: 9 }],
  ["a rotating Falcon-1024 key", { cryptoType: 12 }],
  ["an ML-DSA key", { cryptoType: 5, signingScheme: "mldsa65" }],
  ["a Falcon key", { signingScheme: "falcon512" }],
  ["a rotating key", { cryptoType: 1, accountType: "hashed" }],
  ["ML-DSA, Falcon or rotating", { hashedDescriptor: "0x0101" }],
  ["ML-DSA, Falcon or rotating", { ss58Address: `tao_${"A".repeat(99)}` }],
  ["unknown signingScheme", { signingScheme: "slh-dsa" }],
])("%s is refused by name, in either half", async (kind, fields) => {
  await expect(open({ secretPhrase, ...fields })).rejects.toThrow(kind);
  await expect(readPublicHalf({ ss58Address: ALICE, ...fields })).rejects.toThrow(kind);
});
