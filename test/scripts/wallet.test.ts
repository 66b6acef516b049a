import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { argon2i } from "hash-wasm";
import { beforeEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { storeNewKey } from "../../scripts/common/secrets/new-key.ts";
import { newPassword } from "../../scripts/common/secrets/password.ts";
import * as wallet from "../../scripts/common/secrets/wallet.ts";
import { Session } from "../../scripts/common/session/session.ts";
import keyfile from "../fixtures/keyfile.json" with { type: "json" };
import { miner, scratchFolder, stranger } from "../support/chain.ts";
import { alice, aliceNacl, BOB, failureOf, keystoreOf, writeFiles } from "../wallet/support.ts";

// The real derivation takes seconds, and the test of `fund` pays for it.
vi.mock("hash-wasm", async (original) => ({ ...(await original()), argon2i: vi.fn() }));
const { password, derivedKey } = keyfile;
const ALICE = alice.ss58Address;
let folder = "";

beforeEach(() => {
  folder = scratchFolder();
  argon2i.mockReset().mockImplementation(async (options) => {
    return Uint8Array.from(options.password === password ? Buffer.from(derivedKey.slice(2), "hex") : Buffer.alloc(32));
  });
  const stderr = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  const before = process.cwd();
  process.chdir(folder);
  vi.stubEnv("HOME", folder);
  for (const name of Object.keys(process.env)) {
    if (/^(BT|SURETY_)|PRIVATE_KEY/.test(name)) vi.stubEnv(name, undefined);
  }
  onTestFinished(() => {
    process.chdir(before);
    stderr.mockRestore();
    vi.unstubAllEnvs();
  });
});

function sessionWith(files, variables = {}, flags = {}) {
  writeFiles(join(folder, "my-wallet"), files);
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  return Session.open({ walletPath: ".", wallet: "my-wallet", ...flags });
}

describe("an encrypted coldkey", () => {
  const files = { coldkey: aliceNacl, password: `\uFEFF${password}\r\n` };

  test.each([
    ["--password-file", {}, { passwordFile: "my-wallet/password" }],
    ["SURETY_PASSWORD", { SURETY_PASSWORD: password }],
    ["BT_WALLET_PASSWORD, before ours", { BT_WALLET_PASSWORD: password, SURETY_PASSWORD: "the EVM key's" }],
    ["BT_WALLET_PASSWORD_FILE", { BT_WALLET_PASSWORD_FILE: "my-wallet/password" }],
    ["the old SDK's variable", { BT_COLD_PW_MY_WALLET: password }],
    ["the old SDK's variable in another case", { bt_cold_pw_My_Wallet: password }],
    ["a plain password in btwallet's variable", { "BT_PW_MY-WALLET_COLDKEY": `${password}\n` }],
    ["btwallet's variable as a shell can export it", { BT_PW_MY_WALLET_COLDKEY: password }],
    ["btwallet's own variable", { "BT_PW_MY-WALLET_COLDKEY": "NjwtPyByLC5MLmEcLTYnKHM9KA==" }],
  ])("is opened, once, by %s", async (_, variables, flags) => {
    const session = await sessionWith(files, variables, flags);
    const [key] = await Promise.all([wallet.coldkeyOf(session), wallet.coldkeyOf(session)]);
    expect([key.address, (await wallet.signerOf(session, "coldkey")).address]).toEqual([ALICE, ALICE]);
    expect(argon2i).toHaveBeenCalledOnce();
  });

  test.each([
    ["no terminal", {}],
    ["The password from SURETY_PASSWORD does not open", { SURETY_PASSWORD: "hunter2" }],
    ["Cannot read the password file", {}, { passwordFile: "hunter2" }],
  ])("fails with “%s”, and shows no password", async (why, variables, flags) => {
    const { text } = await failureOf(wallet.coldkeyOf(await sessionWith(files, variables, flags)));
    expect(text).toMatch(why);
    expect(text).not.toMatch(/hunter2|damaged/);
  });

  test("needs no password for its address, or for a dry run", async () => {
    const session = await sessionWith({ ...files, "coldkeypub.txt": { ss58Address: ALICE } }, {}, { dryRun: true });
    expect(await wallet.publicAddressOf(session, "coldkey")).toBe(ALICE);
    expect((await wallet.signerOf(session, "coldkey")).address).toBe(ALICE);
    expect(argon2i).not.toHaveBeenCalled();
  });
});

test("a key that is not its public file's does not sign", async () => {
  const session = await sessionWith({ "hotkeys/default": alice, "hotkeys/defaultpub.txt": { ss58Address: BOB } });
  await expect(wallet.hotkeyOf(session)).rejects.toThrow("names another account");
});

test("a bare seed is a hotkey that signs", async () => {
  const session = await sessionWith({ "hotkeys/default": alice.secretSeed });
  expect([await wallet.hotkeyAddressOf(session), (await wallet.hotkeyOf(session)).address]).toEqual([ALICE, ALICE]);
});

test("a Falcon coldkey is refused before its password is tried, and left out where it is only shown", async () => {
  const files = { coldkey: aliceNacl, "coldkeypub.txt": { ss58Address: ALICE, cryptoType: 9 } };
  const session = await sessionWith(files, { SURETY_PASSWORD: password });
  await expect(wallet.coldkeyOf(session)).rejects.toThrow("Falcon");
  expect(argon2i).not.toHaveBeenCalled();
  expect([await wallet.shownAddressOf(session, "coldkey"), session.warnings]).toEqual([
    undefined,
    [expect.stringMatching("Falcon")],
  ]);
});

test("btcli's saved proxy_for stops a coldkey that no flag has chosen", async () => {
  writeFiles(folder, { ".bittensor/btcli.json": { wallet: "my-wallet", wallet_path: ".", proxy_for: BOB } });
  const signer = async (flags) => wallet.signerOf(await sessionWith({ coldkey: alice }, {}, flags), "coldkey");
  const unnamed = { wallet: undefined, walletPath: undefined };
  await expect(signer(unnamed)).rejects.toThrow("proxy_for in");
  expect([(await signer({ ...unnamed, proxyFor: BOB })).address, (await signer({})).address]).toEqual([ALICE, ALICE]);
});

describe("a new key's password", () => {
  const file = { new: " a b \r\n" };
  const chosen = async (variables, flags) => newPassword(await sessionWith(file, variables, flags), "key");

  test.each([
    [" a b ", { BT_WALLET_PASSWORD: " a b " }],
    [" a b ", { SURETY_PASSWORD: " a b \n" }],
    [" a b ", {}, { passwordFile: "my-wallet/new" }],
    ["a b", { BT_WALLET_PASSWORD_FILE: "my-wallet/new" }],
    ["e\u0301ﬁ", { SURETY_PASSWORD: "e\u0301ﬁ" }],
  ])("is %j from %j", async (expected, variables, flags) => expect(await chosen(variables, flags)).toBe(expected));

  test("is refused if btcli and a person would read it differently", async () => {
    await expect(chosen({ BT_WALLET_PASSWORD: "a\n" })).rejects.toThrow("ends in a line break");
  });
});

test("a missing hotkey is named", async () => {
  await expect(wallet.hotkeyAddressOf(await sessionWith({}))).rejects.toThrow("no hotkey at my-wallet/hotkeys/default");
});

describe("the wallet's EVM key", () => {
  const exported = { PRIVATE_KEY: stranger.privateKey };

  test("may be btcli's keystore, whose password may end in a space", async () => {
    const files = { "evmkeys/default": keystoreOf(miner, "spaced ") };
    const session = await sessionWith(files, { ...exported, SURETY_PASSWORD: "other", BT_WALLET_PASSWORD: "spaced " });
    expect(await wallet.evmPrivateKeyOf(session)).toBe(miner.privateKey);
  });

  test.each([
    ["was trimmed when it was written", "secret", { SURETY_PASSWORD: " secret " }],
    ["has spaces, in a file with blank lines", " secret ", { BT_WALLET_PASSWORD_FILE: "my-wallet/spaced" }],
    ["ends in a line break", "secret\n", { BT_WALLET_PASSWORD: "secret\n" }],
    ["has an accent that is typed as two characters", "clé ", { SURETY_PASSWORD: "cle\u0301 " }],
    ["is plain, and could be base64", "MTIzNDU2", { BT_PW_MY_WALLET_EVMKEYS_DEFAULT: "MTIzNDU2" }],
  ])("opens with a password that %s", async (_, written, variables) => {
    const files = { "evmkeys/default": keystoreOf(miner, written), spaced: " secret \n\n" };
    expect(await wallet.evmPrivateKeyOf(await sessionWith(files, variables))).toBe(miner.privateKey);
  });

  test("is PRIVATE_KEY if the wallet has none, for the rest of the run too", async () => {
    const session = await sessionWith({}, exported);
    expect(await wallet.plannedEvmKey(session)).toMatchObject({ isNew: false, source: "PRIVATE_KEY" });
    expect((await session.account()).address).toBe(stranger.address);
  });

  test("is never the development account", async () => {
    await expect(wallet.evmKeyOf(await sessionWith({}))).rejects.toThrow("The wallet has no EVM key");
  });

  test("can be planned, is written only when saved, and is then found", async () => {
    const session = await sessionWith({}, { SURETY_PASSWORD: "secret" });
    const { address, isNew, source, save } = await wallet.plannedEvmKey(session);
    expect([isNew, existsSync(source), (await session.account()).address]).toEqual([true, false, address]);
    await save();
    await save();
    expect(await wallet.plannedEvmKey(await sessionWith({}))).toMatchObject({ address, isNew: false, source });
  });

  test("is not left hidden behind a plain one that is written meanwhile", async () => {
    const session = await sessionWith({});
    const slow = storeNewKey(session, miner.privateKey, "secret");
    writeFiles(folder, { "my-wallet/h160/default": stranger.privateKey });
    await expect(slow).rejects.toMatchObject({ code: "KeyExists" });
    expect(readdirSync("my-wallet/evmkeys")).toEqual([]);
  });
});
