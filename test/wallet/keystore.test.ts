import { scryptSync } from "node:crypto";
import { readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { decryptKeystoreJsonSync, scryptSync as ethersScrypt, SigningKey } from "ethers";
import * as Keystore from "ox/Keystore";
import { expect, test } from "vitest";
import { readEvmKeyFile } from "../../src/wallet/evm-key.ts";
import { saveEvmKey } from "../../src/wallet/save-key.ts";
import { miner, otherMiner, scratchFolder, stranger } from "../support/chain.ts";
import { failureOf, fileWith, keystoreOf } from "./support.ts";

const keystore = keystoreOf(miner, "pässword");
const open = async (content, password) => (await readEvmKeyFile(fileWith(content))).unlock(password);
const withCrypto = (fields) => ({ ...keystore, Crypto: { ...keystore.Crypto, ...fields } });
const withCost = (fields, kdf = "scrypt") =>
  withCrypto({ kdf, kdfparams: { ...keystore.Crypto.kdfparams, ...fields } });

test("reads a keystore's address without its password, and its key with it", async () => {
  const file = await readEvmKeyFile(fileWith(keystore));
  expect(file).toMatchObject({ encrypted: true, address: miner.address });
  expect(await file.unlock("pässword")).toBe(miner.privateKey);
  await expect(file.unlock()).rejects.toMatchObject({ code: "PasswordNeeded" });
  for (const wrong of ["password", ""])
    await expect(file.unlock(wrong)).rejects.toMatchObject({ code: "WrongPassword" });
});

test("reads the PBKDF2 vector of the Web3 Secret Storage definition", async () => {
  const salt = "ae3cd4e7013836a3df6bd7241b12db061dbe2c6785853cce422d148a624ce0bd";
  const crypto = {
    cipher: "aes-128-ctr",
    cipherparams: { iv: "6087dab2f9fdbbfaddc31a909735c1e6" },
    ciphertext: "5318b4d5bcd28de64ee5559e671353e16f075ecae9f99c7a79a38af5f869aa46",
    kdf: "pbkdf2",
    kdfparams: { c: 262_144, dklen: 32, prf: "hmac-sha256", salt },
    mac: "517ead924a9d0dc3124507e3393d175ce3ff7c1e96529c6c555ce9e51205e9b2",
  };
  expect(await open({ version: 3, crypto }, "testpassword")).toBe(
    "0x7a28b5ba57c53603b0b07b56bba752f7784bf506fa95edc395f5cf6c7514fe9d",
  );
});

test("reads scrypt with r = 1 and a large n, which OpenSSL refuses", async () => {
  const [key, options] = Keystore.scrypt({ password: "p", n: 65_536, r: 1, p: 1 });
  expect(await open(Keystore.encrypt(miner.privateKey, key, options), "p")).toBe(miner.privateKey);
});

test.each([
  ["more memory or time", withCost({ n: 2 ** 30 })],
  ["more memory or time", withCost({ n: 2 ** 18, p: 100 })],
  ["more memory or time", withCost({ n: 2, r: 2 ** 20 })],
  ["more memory or time", withCost({ c: 1e12, prf: "hmac-sha256" }, "pbkdf2")],
  ["bad key derivation", withCost({ n: 1000 })],
  ["bad key derivation", withCost({ r: -1 })],
  ["bad key derivation", withCost({ p: 0.5 })],
  ["bad key derivation", withCost({ dklen: 16 })],
  ["bad key derivation", withCost({}, "argon2")],
  ["bad iv, mac or ciphertext", withCrypto({ cipherparams: null })],
  ["not a version 3", { ...keystore, version: 4 }],
])("refuses before any work, with “%s”", async (why, content) => {
  await expect(readEvmKeyFile(fileWith(content))).rejects.toThrow(why);
});

test("refuses a keystore whose address is not its key's", async () => {
  const { text } = await failureOf(open({ ...keystore, address: stranger.address }, "pässword"));
  expect(text).toMatch("not for the address beside it");
  expect(text).not.toMatch(miner.privateKey.slice(2));
});

test("writes a keystore that ethers opens, for its owner's eyes only", async () => {
  ethersScrypt.register((text, salt, N, r, p, length) => scryptSync(text, salt, length, { N, r, p, maxmem: 2 ** 29 }));
  const folder = join(scratchFolder(), "evmkeys");
  await saveEvmKey(join(folder, "key"), miner.privateKey, "secret");
  expect(decryptKeystoreJsonSync(readFileSync(join(folder, "key"), "utf8"), "secret")).toMatchObject(miner);
  expect([folder, join(folder, "key")].map((path) => statSync(path).mode & 0o777)).toEqual([0o700, 0o600]);
});

test("of several writers at once one wins, and the file is its own, in ComputeHorde's format", async () => {
  const folder = scratchFolder();
  const accounts = [miner, otherMiner, stranger];
  const outcomes = await Promise.all(
    accounts.map(({ privateKey }) => saveEvmKey(join(folder, "key"), privateKey, null).catch((error) => error.code)),
  );
  const { address, privateKey } = accounts.find((account) => outcomes.includes(account.address));
  expect(outcomes.sort()).toEqual([address, "KeyExists", "KeyExists"]);
  expect(readdirSync(folder)).toEqual(["key"]);
  expect(JSON.parse(readFileSync(join(folder, "key"), "utf8"))).toEqual({
    address,
    private_key: privateKey,
    public_key: `0x${new SigningKey(privateKey).publicKey.slice(4)}`,
  });
});

test("does not write through a dangling link", async () => {
  const folder = scratchFolder();
  symlinkSync(join(folder, "elsewhere"), join(folder, "key"));
  await expect(saveEvmKey(join(folder, "key"), miner.privateKey, null)).rejects.toMatchObject({ code: "KeyExists" });
  expect(readdirSync(folder)).toEqual(["key"]);
});
