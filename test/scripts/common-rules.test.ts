import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { miner, scratchFolder, startChain, startCollateral, stranger, validator } from "../support/chain.ts";
import { COMMAND, USER_NODE } from "../support/command.ts";
import { startProxy } from "../support/proxy.ts";
import { run, save, totalOf, withDeposits } from "./support.ts";

const SLASH = `slash --miner-address ${miner.address} --all`;
const KEY_DIGITS = stranger.privateKey.slice(2, 30);

/** The place as seen through a node that gives its own answer to one method. */
async function answering(place, method, answer) {
  const { rpcUrl } = await startProxy(place.rpcUrl, async ({ calls, body, forward }) => {
    const ids = calls.filter((call) => call.method === method).map(({ id }) => id);
    const replies = [await forward()]
      .flat()
      .map((reply) => (ids.includes(reply.id) ? { id: reply.id, ...answer } : reply));
    return Array.isArray(body) ? replies : replies[0];
  });
  return { ...place, rpcUrl };
}

describe("the network", () => {
  test("is refused if the node is on another chain", async () => {
    const place = await startChain();
    const { code, json } = await run(place, `balance -n finney --rpc-url ${place.rpcUrl} --json`);
    expect([code, json.error.code]).toEqual([1, "WrongNetwork"]);
  });

  test("gives an error with code 3, and never a zero, when a read fails", async () => {
    const place = await answering(await startChain(), "eth_getBalance", {
      error: { code: -32603, message: "db\u001b[2J" },
    });
    const { code, stdout, stderr } = await run(place, `balance ${miner.address}`);
    expect([code, stdout]).toEqual([3, ""]);
    expect(stderr).toContain("db\\u001b[2J");
  });
});

describe("the key", () => {
  test("defaults to a development account on devnet, and on no other chain or node", async () => {
    const place = await startChain();
    expect((await run(place, "balance --json")).json.address).toBe(validator.address);

    for (const [method, result] of [
      ["web3_clientVersion", "node-subtensor/v4"],
      ["eth_chainId", "0x3b1"],
    ]) {
      const { code, json } = await run(await answering(place, method, { result }), "balance --json");
      expect([code, json.error.code]).toEqual([2, "NoKey"]);
    }
  });

  test("and the RPC credentials are in no output and no file", async () => {
    const place = await startChain();
    const { rpcUrl } = await startProxy(place.rpcUrl);
    const url = `${rpcUrl.replace("//", "//me:hunter2@")}/v1/hunter2?token=hunter2`;
    const line = `deploy collateral --netuid 1 --private-key ${stranger.privateKey} --idempotency-key once -y`;
    const { code, stdout, stderr } = await run({ ...place, rpcUrl: url }, line);

    expect(code).toBe(0);
    expect(stderr).toContain("Warning: --private-key");
    const files = readdirSync(place.folder, { recursive: true }).filter((name) => name.endsWith(".json"));
    expect(files.map((name) => name.split("/")[0])).toEqual(expect.arrayContaining([".surety", "deployments"]));
    for (const text of [stdout, stderr, ...files.map((name) => readFileSync(join(place.folder, name), "utf8"))]) {
      expect(["hunter2", KEY_DIGITS].filter((secret) => text.includes(secret))).toEqual([]);
    }
  });

  test("may come from .env, and flags may stand before the command", async () => {
    const place = await startChain();
    save(place, ".env", `PRIVATE_KEY=${stranger.privateKey}`);
    save(place, "owner", miner.privateKey);
    expect((await run(place, "--json balance")).json.address).toBe(stranger.address);
    expect((await run(place, "--keyfile owner balance --json")).json.address).toBe(miner.address);
  });
});

describe("a write", () => {
  test("sends nothing without a terminal or --yes, in a dry run, or when an empty value would swallow --dry-run", async () => {
    const place = await withDeposits(["1"]);
    const head = await place.chain.head();

    const unasked = await run(place, SLASH, { input: "y\n" });
    expect(unasked).toMatchObject({
      code: 2,
      stdout: "",
      stderr: expect.stringMatching(/Burn up to 1 TAO.*Fee +about.*no terminal/s),
    });
    expect(await run(place, `${SLASH} --dry-run -y --json`)).toMatchObject({
      code: 0,
      json: { dryRun: true, items: [{ amountTao: "1" }], feeTao: expect.stringMatching(/^0\.\d+$/) },
    });
    expect(await run(place, `${SLASH} --url --dry-run -y`)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("--url has no value"),
    });
    expect(await place.chain.head()).toEqual(head);
  });

  const hasScript = spawnSync("script", ["--version"]).status === 0;
  test.runIf(hasScript)("at a terminal, is stopped by Enter, Ctrl-C and Ctrl-D, and sent by y", async () => {
    const place = await withDeposits(["1"]);
    for (const [keys, exitCode, left] of [
      ["\r", 1, 10n ** 18n],
      ["\u0003", 1, 10n ** 18n],
      ["\u0004", 1, 10n ** 18n],
      ["y\r", 0, 0n],
    ]) {
      const env = { PATH: process.env.PATH, HOME: place.folder, RPC_URL: place.rpcUrl, USER_NODE, COMMAND };
      const terminal = spawn("script", ["-qec", `"$USER_NODE" "$COMMAND" ${SLASH}`, "/dev/null"], {
        cwd: place.folder,
        env,
      });
      onTestFinished(() => void terminal.kill("SIGKILL"));
      let screen = "";
      terminal.stdout.on("data", (text) => {
        screen += text;
      });
      await vi.waitFor(() => expect(screen).toContain("Send it? [y/N]"), 60_000);
      terminal.stdin.write(keys);

      expect((await once(terminal, "close"))[0]).toBe(exitCode);
      expect(screen).toMatch(exitCode === 0 ? /^Burned 1 TAO/m : /^Error: .*nothing was sent/m);
      expect(await totalOf(place)).toBe(left);
    }
  });

  test("whose outcome is unknown exits 4 with its hash", async () => {
    const place = await startCollateral({}, { blockTimeMs: 100 });
    const blind = await answering(place, "eth_getTransactionReceipt", { result: null });
    const { code, json } = await run(blind, `delegate set ${stranger.address} --timeout 1s -y --json`);

    expect(code).toBe(4);
    expect(await place.rpc("eth_getTransactionByHash", json.error.transactionHash)).not.toBeNull();
  });
});

describe("bad input", () => {
  /** A node that records being asked, since none of these should get that far. */
  async function refused(line) {
    const { rpcUrl, requests } = await startProxy("", () => ({}));
    const result = await run({ folder: scratchFolder(), rpcUrl }, line);
    expect([result.code, requests]).toEqual([2, []]);
    return result;
  }

  test.each([
    ["depsit", "Did you mean deposit?"],
    ["deploy", "surety deploy --help"],
    ["deploy collateral", "surety deploy collateral --help"],
    ["deposit --amount 1", "Did you mean --amount-tao?"],
    ["deposit --amount-tao 1 TAO", "Quote any value"],
    ["deposit --amount-tao 1,500", "--amount-tao: The amount"],
    ["deposit --file a.csv --file b.csv", "--file is given twice"],
    ["deny --reclaim-request-id 1,2", "spaces between"],
    ["status -n wss://me:hunter2@node.invalid/hunter2", "goes in --rpc-url"],
    [`balance --privatekey=${stranger.privateKey}`, "Unknown option"],
    [`balance --keyfile ${stranger.privateKey}`, "looks like a key"],
    [`balance --wallet ${stranger.privateKey}`, "looks like a key"],
  ])("%s is one JSON error that says %j", async (line, text) => {
    const { json, stdout, stderr } = await refused(`${line} --json`);
    expect(`${json.error.message} ${json.error.hint}`).toContain(text);
    expect(stdout + stderr).not.toMatch(new RegExp(`hunter2|${KEY_DIGITS}`));
  });

  test("is a cause and a remedy, with a stack only for --verbose", async () => {
    expect(await refused("deposit")).toMatchObject({
      stdout: "",
      stderr: "Error: No amount was given.\nGive --amount-tao, or --file.\n",
    });
    expect((await refused("deposit --verbose")).stderr).toMatch(/^ +at /m);
  });
});
