import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Environment } from "../../scripts/common/environment.ts";
import { findEvmKey } from "../../scripts/common/key.ts";
import { chooseNode } from "../../scripts/common/node.ts";
import { miner, otherMiner, scratchFolder, stranger, validator } from "../support/chain.ts";

const NAMES =
  "BT_NETWORK RPC_URL FALLBACK_RPC_URL PRIVATE_KEY DEPLOYER_PRIVATE_KEY BT_WALLET BT_WALLET_HOTKEY BT_WALLET_PATH";

/** Nothing here connects, so these tests can name the public networks. */
function environmentOf(variables, files) {
  const [folder, before] = [scratchFolder(), process.cwd()];
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  for (const name of NAMES.split(" ")) vi.stubEnv(name, variables[name]);
  vi.stubEnv("HOME", folder);
  process.chdir(folder);
  onTestFinished(() => {
    process.chdir(before);
    vi.unstubAllEnvs();
  });
  return Environment.load();
}

test.each([
  [{}, {}, "", {}],
  [{ rpcUrl: "a" }, { RPC_URL: "b" }, "RPC_URL=c", { rpcUrl: "a" }],
  [{}, { RPC_URL: "b" }, "RPC_URL=c", { rpcUrl: "b" }],
  [{}, { RPC_URL: "" }, "RPC_URL=c", { rpcUrl: "c" }],
  [{ network: " Test" }, { BT_NETWORK: "finney", RPC_URL: "b" }, "", { network: "test" }],
  [{ rpcUrl: "a" }, {}, "BT_NETWORK=finney", { network: "finney", rpcUrl: "a" }],
  [{ rpcUrl: "a" }, {}, "RPC_URL=c\nFALLBACK_RPC_URL=d", { rpcUrl: "a" }],
  [{ network: "finney" }, {}, "FALLBACK_RPC_URL=d", { network: "finney", fallbackRpcUrl: "d" }],
  [{}, {}, "FALLBACK_RPC_URL=d\nRPC_URL=c", { rpcUrl: "c", fallbackRpcUrl: "d" }],
])("the node, with flags %j, variables %j and .env %j", async (flags, variables, dotenv, expected) => {
  expect(chooseNode(flags, await environmentOf(variables, { ".env": dotenv }))).toEqual(expected);
});

describe("the key", () => {
  const files = {
    ".env": `PRIVATE_KEY=${validator.privateKey}`,
    "my.key": otherMiner.privateKey,
    ".bittensor/wallets/cold/h160/hot": JSON.stringify({ private_key: stranger.privateKey }),
  };
  const exported = { PRIVATE_KEY: miner.privateKey };
  const wallet = { BT_WALLET: "cold", BT_WALLET_HOTKEY: "hot" };

  test.each([
    [".env", {}, {}, validator],
    ["the environment before .env", {}, exported, miner],
    ["DEPLOYER_PRIVATE_KEY before .env", {}, { DEPLOYER_PRIVATE_KEY: miner.privateKey }, miner],
    ["--keyfile before the environment", { keyfile: "~/my.key" }, exported, otherMiner],
    ["a wallet flag before the environment", { "wallet.name": "cold", walletHotkey: "hot" }, exported, stranger],
    ["BT_WALLET before .env", {}, wallet, stranger],
    ["PRIVATE_KEY before BT_WALLET", {}, { ...wallet, ...exported }, miner],
    [".env, if BT_WALLET has no EVM key", {}, { BT_WALLET: "other" }, validator],
  ])("comes from %s", async (_, flags, variables, { address }) => {
    const key = await findEvmKey({ flags, environment: await environmentOf(variables, files) });
    expect(await key.address()).toBe(address);
  });

  test("is not taken from elsewhere when a flag names a wallet that has none", async () => {
    await expect(
      findEvmKey({ flags: { wallet: "other" }, environment: await environmentOf(exported, files) }),
    ).rejects.toMatchObject({ code: "NoKey" });
  });
});

describe(".env", () => {
  test.each([
    ["shell syntax", '# node\nexport RPC_URL = "a" # mine\n'],
    ["UTF-16 and CRLF", Buffer.from("\uFEFFRPC_URL=a\r\n", "utf16le")],
    ["a comment in a code page", Buffer.from("# clé\nRPC_URL=a", "latin1")],
    ["a long run of blank lines", `${"\n".repeat(65_000)}#\nRPC_URL=a`],
  ])("may have %s", async (_, content) => {
    expect((await environmentOf({}, { ".env": content })).get(undefined, "RPC_URL").value).toBe("a");
  });

  test("may be a Python environment's folder", async () => {
    expect((await environmentOf({}, { ".env/pyvenv.cfg": "" })).get(undefined, "RPC_URL")).toBeUndefined();
  });

  test("is refused over 64 KiB", async () => {
    await expect(environmentOf({}, { ".env": "#".repeat(65_537) })).rejects.toThrow("the limit of 64 KiB");
  });
});
