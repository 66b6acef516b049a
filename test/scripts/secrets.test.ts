import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { inspect } from "node:util";
import { english } from "viem/accounts";
import { describe, expect, test } from "vitest";
import { assertPublic } from "../../scripts/common/secrets/guards.ts";
import { createProgram } from "../../scripts/program.ts";
import { readBuildInfo } from "../../src/deployment/build-info.ts";
import { openStore } from "../../src/indexer/index.ts";
import { loadTaskModule } from "../../src/indexer/tasks/module.ts";
import { readBusy } from "../../src/keeper/busy.ts";
import { readBatchFile } from "../../src/ledger/batch-file.ts";
import { readMapSettings } from "../../src/map/settings.ts";
import { readExecutorsFile } from "../../src/rank/executors-file.ts";
import { readPolicyFile } from "../../src/rank/policy-file.ts";
import { readEvmKeyFile } from "../../src/wallet/evm-key.ts";
import { readSubstrateKeyFile } from "../../src/wallet/substrate-key.ts";
import { miner, scratchFolder, stranger, uuid, validator } from "../support/chain.ts";
import { startProxy } from "../support/proxy.ts";
import { alice, writeFiles } from "../wallet/support.ts";
import { run, save, withDeposits } from "./support.ts";

const KEY = validator.privateKey;
const PHRASE = "bottom drive obey lake curtain smoke basket hold race lonely fit walk";
const TOKEN = "canary0123456789canary";
const CANARIES = new RegExp(`canary|${KEY.slice(4, 20)}|${KEY.slice(-16)}|drive obey|lonely fit`, "i");

/** All that logging an error would show, its cause included. */
const shownBy = (read) =>
  Promise.resolve()
    .then(read)
    .then(
      () => "",
      (error) => inspect(error, { depth: 9 }),
    );

describe("no error shows a secret", () => {
  const pasted = [
    KEY,
    `${KEY.slice(2, 30)}O${KEY.slice(31)}`,
    PHRASE,
    `whsec_${TOKEN}`,
    `wss://me:canary@node.invalid/v1/it's-${TOKEN}?key=canary`,
    `me:canary@node.invalid/v1/${TOKEN}?key=canary`,
    "postgres://me:can/ary#canary@db.invalid/surety",
    "host=db.invalid password=canary",
  ];

  test("that is pasted into any flag or argument that is parsed", async () => {
    const all = (command) => [command, ...command.commands.flatMap(all)];
    const parsers = all(await createProgram())
      .flatMap((command) => [...command.options, ...command.registeredArguments])
      .filter(({ parseArg }) => parseArg);
    expect(parsers.length).toBeGreaterThan(100);
    for (const parser of parsers) {
      for (const text of pasted) expect(await shownBy(() => parser.parseArg(text)), parser.flags).not.toMatch(CANARIES);
    }
  });

  const readers = {
    batch: async (path) => Promise.reject(await readBatchFile(path, "slash")),
    executors: readExecutorsFile,
    policy: readPolicyFile,
    settings: (path) => readMapSettings([path]),
    buildInfo: readBuildInfo,
    evmKey: readEvmKeyFile,
    walletKey: async (path) => (await readSubstrateKeyFile(path)).unlock(),
  };

  test("that is pasted for a path, or into a table", async () => {
    for (const text of pasted) {
      const cell = JSON.stringify(text);
      const folder = writeFiles(scratchFolder(), { rows: `miner,uuid,tao,md5,count\n${Array(5).fill(cell)}` });
      for (const [name, read] of Object.entries(readers)) {
        for (const path of [join(folder, text), join(folder, "rows")]) {
          expect.soft(await shownBy(() => read(path)), name).not.toMatch(CANARIES);
        }
      }
    }
  });

  test("when a key file is given as another kind of file", async () => {
    const files = {
      bare: KEY,
      "bare.json": KEY.slice(2),
      "bare.mjs": KEY.slice(2),
      phrase: PHRASE,
      "evm.json": { address: stranger.address, private_key: KEY },
      "cut.json": `{"private_key": "${KEY}`,
      hotkey: { secretPhrase: PHRASE, secretSeed: KEY, ss58Address: KEY },
      env: `PRIVATE_KEY=${KEY}\nSURETY_PASSWORD=canary`,
    };
    const folder = writeFiles(scratchFolder(), files);
    const others = {
      busy: (path) => readBusy(path, "executor", 600),
      index: (path) => openStore(path, { readOnly: true }),
      tasks: loadTaskModule,
    };
    for (const [name, read] of Object.entries({ ...readers, ...others })) {
      for (const file of Object.keys(files)) {
        expect.soft(await shownBy(() => read(join(folder, file))), `${file} as ${name}`).not.toMatch(CANARIES);
      }
    }
  });
});

describe("the guard on published data", () => {
  const verdictOf = (code) => {
    const guard = JSON.stringify(new URL("../../scripts/common/secrets/guards.ts", import.meta.url).href);
    const program = `import { assertPublic, guardKey } from ${guard};
      try { ${code}; console.log("passed") } catch (error) { console.log(error.code) }`;
    const args = ["--max-old-space-size=256", "--input-type=module"];
    return execFileSync(process.execPath, args, { input: program, encoding: "utf8", stdio: "pipe" }).trim();
  };

  test("finds a key at the end of the largest checkpoint, in UTF-16, within a heap of 256 MB", () => {
    const data = `Buffer.concat([Buffer.alloc(2 ** 26 - 132, "A\\0"), Buffer.from("${KEY}", "utf16le")])`;
    expect(verdictOf(`guardKey("${KEY}", "PRIVATE_KEY"); assertPublic(${data}, "It")`)).toBe("MisplacedSecret");
  });

  test("knows a seed phrase of any words, and takes no sentence or list of labels for one", () => {
    expect(() => assertPublic(`My coldkey:\n${PHRASE.toUpperCase()}\n`, "It")).toThrow("a seed phrase");
    for (const word of english) expect(() => assertPublic(`${word} `.repeat(12), "It")).toThrow("a seed phrase");
    const sentence = "the miner went down for more than three hours and did not answer any call";
    for (const text of [sentence, JSON.stringify(PHRASE.split(" "))]) assertPublic(text, "It");
  });

  test("does not take zeros in the data for the placeholder key of a template", () => {
    const code = `guardKey("0x${"0".repeat(64)}", "PRIVATE_KEY"); assertPublic(new Uint8Array(64), "It")`;
    expect(verdictOf(code)).toBe("passed");
  });
});

describe("a command", () => {
  /** A contract behind a gateway whose URL has a password and tokens. */
  async function behindGateway(intercept?) {
    const place = await withDeposits(["1"]);
    const { rpcUrl, requests } = await startProxy(place.rpcUrl, intercept);
    const gateway = `${rpcUrl.replace("//", "//me:canary@")}/v1/${TOKEN}?key=${TOKEN}`;
    return { ...place, rpcUrl: gateway, requests };
  }
  const SLASH = `slash --miner-address ${miner.address} --all -y`;

  test("refuses to publish its key or its node's credential, and tells the node neither", async () => {
    const place = await behindGateway();
    save(place, "rows.csv", "miner,uuid,tao,url", `${miner.address},${uuid(1)},1,${stranger.privateKey}`);
    save(place, "key", stranger.privateKey);
    writeFiles(place.folder, { "wallet/hotkeys/default": alice.secretSeed });
    save(place, "key.json", JSON.stringify({ private_key: stranger.privateKey }));
    save(place, "settings.json", JSON.stringify({ NODE: { items: [{ value: place.rpcUrl }] } }));
    const contract = `--contract-address ${place.address} -y`;
    const other = `${new URL(place.rpcUrl).origin}/v1/canary9876543210canary`;
    const lines = [
      `${SLASH} --url=${KEY.toUpperCase()}`,
      `${SLASH} --url ${place.rpcUrl}`,
      `${SLASH} --url wss://node.invalid`,
      `${SLASH} --rpc-url ${other} --url ${other}`,
      "reclaim --file rows.csv --keyfile key -y",
      `checkpoint get ${KEY}`,
      `checkpoint put --file wallet/hotkeys/default ${contract}`,
      `key new --no-password --keyfile ${stranger.privateKey}`,
      `checkpoint put --file key.json ${contract}`,
      `map set --key A --value-file key --keyfile key ${contract}`,
      `map sync settings.json ${contract}`,
    ];
    for (const line of lines) {
      const { code, json, stdout, stderr } = await run(place, `${line} --json --verbose`, { key: validator });
      expect([code, json.error.code], line).toEqual([2, "MisplacedSecret"]);
      expect(stdout + stderr).not.toMatch(CANARIES);
    }
    expect(JSON.stringify(place.requests)).not.toMatch(CANARIES);
  });

  test("leaves no secret in its output or its files, even if the node repeats its URL and writes escapes", async () => {
    let isFailing = false;
    const place = await behindGateway(({ body, calls, forward, request }) => {
      if (!isFailing || calls[0].method === "eth_chainId") return forward();
      const message = `\x1b[2J\u202e\nError: ${request.url} ${request.headers.authorization} me:canary`;
      const errors = calls.map(({ id }) => ({ id, error: { code: -32000, message, data: message } }));
      return Array.isArray(body) ? errors : errors[0];
    });
    const options = {
      key: validator,
      env: { SURETY_PASSWORD: "canary password", SURETY_WEBHOOK_SECRET: `whsec_${"canary00".repeat(4)}` },
    };
    const results = [
      await run(place, `${SLASH} --idempotency-key once --json`, options),
      await run(place, `index --once --webhook-url ${place.rpcUrl}`, options),
      await run(place, `events --verbose --db postgres://me:canary@${new URL(place.rpcUrl).host}/db?password=canary`),
    ];
    expect(results.map(({ code }) => code)).toEqual([0, 0, 2]);
    isFailing = true;
    for (const line of ["status --verbose", "doctor --json"]) results.push(await run(place, line, options));

    const output = results.map(({ stdout, stderr }) => stdout + stderr).join("");
    expect(output).toContain("\\u001b[2J\\u202e\\u000aError");
    expect(output.replaceAll("\n", "")).not.toMatch(/[\p{Cc}\p{Cf}]/u);
    const paths = readdirSync(place.folder, { recursive: true }).map((name) => join(place.folder, name));
    const files = paths.filter((path) => statSync(path).isFile()).map((path) => readFileSync(path, "latin1"));
    for (const text of [output, ...files]) {
      expect(CANARIES.exec(text)?.[0] ?? text.includes(btoa("me:canary"))).toBe(false);
    }
  });
});
