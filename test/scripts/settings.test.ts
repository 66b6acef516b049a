import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { findEvmKey } from "../../scripts/common/secrets/key.ts";
import { walletOf } from "../../scripts/common/secrets/wallet-folder.ts";
import { Environment } from "../../scripts/common/settings/environment.ts";
import { chooseNode, namedNetwork } from "../../scripts/common/settings/node.ts";
import { miner, otherMiner, scratchFolder, stranger, validator } from "../support/chain.ts";

const told = [];
const [JSON_FILE, YAML_FILE] = [".bittensor/btcli.json", ".bittensor/config.yml"];

/** Nothing here connects, so these tests can name the public networks. */
function environmentOf(variables, files) {
  const [folder, before] = [scratchFolder(), process.cwd()];
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  for (const name of Object.keys(process.env)) if (/^BT|RPC_URL|PRIVATE_KEY/.test(name)) vi.stubEnv(name, undefined);
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  const stderr = vi.spyOn(process.stderr, "write").mockImplementation((text) => told.push(text) > 0);
  told.length = 0;
  vi.stubEnv("HOME", folder);
  process.chdir(folder);
  onTestFinished(() => {
    process.chdir(before);
    vi.unstubAllEnvs();
    stderr.mockRestore();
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

describe("a node that is set for btcli or the SDK", () => {
  const [HERE, ELSEWHERE] = ["ws://127.0.0.1:9945", "wss://node.invalid/a1b2c3d4e5f6a7b8c9d0"];
  const finney = { [YAML_FILE]: "network: finney" };
  const local = { network: "local", rpcUrl: HERE };

  test.each([
    ["is used on this machine", {}, { BT_CHAIN_ENDPOINT: HERE }, {}, local, "BT_CHAIN_ENDPOINT"],
    ["needs no scheme", {}, { BT_SUBTENSOR_CHAIN_ENDPOINT: "127.0.0.1:9945" }, {}, local, "Using the node"],
    [
      "may be spelled twice",
      {},
      { BT_EVM_ENDPOINT: HERE, BT_CHAIN_ENDPOINT: "http://localhost:9945" },
      {},
      local,
      "EVM",
    ],
    ["moves local", {}, { BT_NETWORK: "local", BT_SUBTENSOR_NETWORK: HERE }, {}, local, "BT_SUBTENSOR_NETWORK"],
    ["may be saved", {}, {}, { [JSON_FILE]: `{"network": "${HERE}"}` }, local, "network in .*btcli.json"],
    ["may be local", {}, { BT_SUBTENSOR_NETWORK: "local" }, finney, {}, "^$"],
    ["may be null", {}, {}, { [YAML_FILE]: "network: null\nuse_cache: true\nmetagraph_cols:\n  UID: true" }, {}, "^$"],
    ["yields to --network", { network: "local" }, { BT_CHAIN_ENDPOINT: ELSEWHERE }, finney, { network: "local" }, "^$"],
    ["yields to --rpc-url", { rpcUrl: "a" }, { BT_SUBTENSOR_NETWORK: "finney" }, finney, { rpcUrl: "a" }, "^$"],
    ["yields to BT_NETWORK", {}, { BT_NETWORK: "test" }, finney, { network: "test" }, "^$"],
    [
      "yields to RPC_URL",
      {},
      { BT_CHAIN_ENDPOINT: ELSEWHERE },
      { ".env": "RPC_URL=a" },
      { rpcUrl: "a" },
      "is not used",
    ],
    [
      "checks RPC_URL",
      {},
      { BT_SUBTENSOR_NETWORK: "test" },
      { ".env": "RPC_URL=a" },
      { network: "test", rpcUrl: "a" },
      "must be on test",
    ],
    ["is no fallback", {}, { BT_FALLBACK_ENDPOINTS: ELSEWHERE }, {}, {}, "BT_FALLBACK_ENDPOINTS is not used"],
    ["may be unreadable", {}, {}, { [YAML_FILE]: "a: [" }, {}, "config.yml is not valid YAML at line 1"],
  ])("%s", async (_, flags, variables, files, expected, notice) => {
    expect(chooseNode(flags, await environmentOf(variables, files))).toEqual(expected);
    expect(told.join("")).toMatch(new RegExp(notice));
  });

  test.each([
    [/network in .*config.yml names "finney"/, {}, finney],
    [/network in other.json names "test"/, { BTCLI_CONFIG: "other.json" }, { "other.json": '{"network": "test"}' }],
    [/BT_SUBTENSOR_NETWORK names "finney"/, { BT_SUBTENSOR_NETWORK: "finney", BT_CHAIN_ENDPOINT: HERE }, {}],
    [/BT_SUBTENSOR_NETWORK names "latent-lite"/, { BT_SUBTENSOR_NETWORK: "latent-lite" }, {}],
    [/BT_EVM_ENDPOINT names "wss:..node.invalid",/, { BT_EVM_ENDPOINT: ELSEWHERE }, {}],
    [/leaves the local chain/, { BT_CHAIN_ENDPOINT: "ws://127.0.0.1.node.invalid" }, {}],
    [/BT_NETWORK .* and BT_SUBTENSOR_NETWORK/, { BT_NETWORK: "finney", BT_SUBTENSOR_NETWORK: "test" }, {}],
    [
      /BT_EVM_ENDPOINT .* and BT_CHAIN_ENDPOINT/,
      { BT_EVM_ENDPOINT: "http://127.0.0.1:1", BT_CHAIN_ENDPOINT: HERE },
      {},
    ],
  ])("is refused with %s", async (why, variables, files) => {
    const environment = await environmentOf(variables, files);
    expect(() => chooseNode({}, environment)).toThrow(why);
  });

  test("is nothing to a command that reaches no node", async () => {
    expect(namedNetwork({}, await environmentOf({}, finney))).toBeUndefined();
  });
});

describe("the wallet", () => {
  const yaml = { [YAML_FILE]: "network: null\nwallet_hotkey: hot\nwallet_name: 'cold'\nwallet_path: ~/w/\n" };
  const json = { [JSON_FILE]: '{"wallet": "cold", "wallet_hotkey": "hot", "wallet_path": "~/w"}' };
  const keyAt = (path) => ({ [path]: miner.privateKey });
  const keystoreOf = async (flags, variables, files) =>
    walletOf({ flags, environment: await environmentOf(variables, files) }).evmKeyPaths.keystore.replace(
      `${process.env.HOME}/`,
      "",
    );

  test.each([
    ["BT_WALLET_NAME", {}, { BT_WALLET_NAME: "a" }, {}, ".bittensor/wallets/a/evmkeys/default", "^$"],
    ["two variables that agree", {}, { BT_WALLET_NAME: "a", BT_WALLET: "a" }, yaml, "w/a/evmkeys/hot", "wallet_hotkey"],
    ["config.yml", {}, {}, yaml, "w/cold/evmkeys/hot", 'wallet "cold", from wallet_name in .*config.yml'],
    ["btcli.json", {}, {}, json, "w/cold/evmkeys/hot", 'wallet "cold", from wallet in .*btcli.json'],
    ["both files", {}, {}, { ...yaml, ...json }, "w/cold/evmkeys/hot", "Using"],
    ["BTCLI_CONFIG_PATH", {}, { BTCLI_CONFIG_PATH: "~/c" }, { c: yaml[YAML_FILE] }, "w/cold/evmkeys/hot", "Using"],
    [
      "flags, whatever else is set",
      { wallet: "a", walletHotkey: "b", walletPath: "c" },
      { BT_WALLET: "x", BT_WALLET_NAME: "y" },
      { ...yaml, [JSON_FILE]: "{" },
      "c/a/evmkeys/b",
      "^$",
    ],
    [
      "a flag, beside a broken file",
      { wallet: "a" },
      {},
      { [JSON_FILE]: "{" },
      ".bittensor/wallets/a/evmkeys/default",
      "not valid JSON",
    ],
    [
      "a flag alone, if that finds its only EVM key",
      { wallet: "a" },
      {},
      { ...yaml, ...keyAt(".bittensor/wallets/a/evmkeys/default") },
      ".bittensor/wallets/a/evmkeys/default",
      "so it is not used",
    ],
  ])("is named by %s", async (_, flags, variables, files, path, notice) => {
    expect(await keystoreOf(flags, variables, files)).toBe(path);
    expect(told.join("")).toMatch(new RegExp(notice));
  });

  const doubts = [
    [/BT_WALLET names the wallet "a", and BT_WALLET_NAME names "b"/, { BT_WALLET: "a", BT_WALLET_NAME: "b" }, {}],
    [/BT_WALLET in .env names .* BT_WALLET_NAME names/, { BT_WALLET_NAME: "b" }, { ".env": "BT_WALLET=a" }],
    [/btcli.json names the wallet "new", and .*config.yml/, {}, { ...yaml, [JSON_FILE]: '{"wallet": "new"}' }],
    [/btcli.json is not valid JSON/, {}, { [JSON_FILE]: '{"wallet": "cold",}' }],
    [/config.yml does not hold/, {}, { [YAML_FILE]: "wallet_name=cold" }],
    [/config.yml .* is found without it/, {}, { ...yaml, ...keyAt(".bittensor/wallets/default/h160/default") }],
    [/BT_WALLET_NAME takes a name/, { BT_WALLET_NAME: stranger.privateKey }, {}],
  ];
  test.each(doubts)("is refused with %s", async (why, variables, files) => {
    await expect(keystoreOf({}, variables, files)).rejects.toThrow(why);
  });

  test.each(doubts)("does not stop PRIVATE_KEY with %s", async (_, variables, files) => {
    const environment = await environmentOf({ ...variables, PRIVATE_KEY: miner.privateKey }, files);
    expect((await findEvmKey({ flags: {}, environment })).source).toBe("PRIVATE_KEY");
  });

  test("is refused if two spellings of its flag differ", async () => {
    await expect(keystoreOf({ wallet: "a", "wallet.name": "b" }, {}, {})).rejects.toThrow(/--wallet .* --wallet.name/);
  });

  test("is refused if an EVM key is found both with a saved hotkey and without", async () => {
    const keys = { ...keyAt("w/a/h160/hot"), ...keyAt("w/a/h160/default") };
    await expect(keystoreOf({ wallet: "a", walletPath: "w" }, {}, { ...yaml, ...keys })).rejects.toThrow(
      "wallet_hotkey",
    );
  });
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

  test("says so if it sets a variable twice, to different values", async () => {
    const environment = await environmentOf({}, { ".env": "A=1\nA='1'\nB=1\nB=2" });
    expect(environment.each("A", "B").map(({ value }) => value)).toEqual(["1", "2"]);
    expect(told).toEqual([expect.stringContaining("Lines 3 and 4 of .env both set B")]);
  });

  test("may be a Python environment's folder", async () => {
    expect((await environmentOf({}, { ".env/pyvenv.cfg": "" })).get(undefined, "RPC_URL")).toBeUndefined();
  });

  test("is refused over 64 KiB", async () => {
    await expect(environmentOf({}, { ".env": "#".repeat(65_537) })).rejects.toThrow("the limit of 64 KiB");
  });
});
