import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import fc from "fast-check";
import { getAddress, toHex } from "viem";
import { describe, expect, test } from "vitest";
import { Journal } from "../../src/chain/sending/journal.ts";
import { readBuildInfo } from "../../src/deployment/build-info.ts";
import { readRecords, recordPath, saveRecord } from "../../src/deployment/record.ts";
import { formatTao, RAO } from "../../src/input/amount.ts";
import { readBusy } from "../../src/keeper/busy.ts";
import { readState, saveState } from "../../src/keeper/state.ts";
import { readBatchFile } from "../../src/ledger/batch-file.ts";
import { readMapSettings } from "../../src/map/settings.ts";
import { readExecutorsFile } from "../../src/rank/executors-file.ts";
import { readPolicyFile } from "../../src/rank/policy-file.ts";
import { readEvmKeyFile } from "../../src/wallet/evm-key.ts";
import { saveEvmKey } from "../../src/wallet/save-key.ts";
import { ss58Of } from "../../src/wallet/ss58.ts";
import { readSubstrateKeyFile } from "../../src/wallet/substrate-key.ts";
import { miner, scratchFolder, uuid } from "../support/chain.ts";
import { alice, BOB, keystoreOf } from "../wallet/support.ts";
import { damagedJson, holds, settles } from "./support.ts";

const bytesOf = (length) => fc.uint8Array({ minLength: length, maxLength: length });
const address = bytesOf(20).map((bytes) => getAddress(toHex(bytes)));
const amount = fc.bigInt(1n, 21_000_000n * 10n ** 9n).map((rao) => rao * RAO);
const HASH = `0x${"ab".repeat(32)}`;

const record = {
  formatVersion: 1,
  kind: "collateral",
  address: miner.address,
  chainId: 964,
  release: "1.0.0",
  implementation: miner.address,
  factory: miner.address,
  deployer: miner.address,
  transactionHash: HASH,
  blockNumber: 7,
  settings: { netuid: 1 },
};
const signed = { hash: HASH, raw: "0x02", nonce: 1, signedAtBlock: 1, signedAtMs: 1 };
const job = {
  id: "a",
  operation: "deposit",
  fingerprint: "f",
  steps: [{ items: [{ amount: { $bigint: "1" } }], signed }],
};
const evm = {
  bytecode: { object: "00" },
  deployedBytecode: { object: "00", immutableReferences: { 1: [{ start: 0, length: 1 }] } },
};

/** Reads each text that it is given from one file. */
function through(read, name = "file") {
  const folder = scratchFolder();
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  return (content) => {
    writeFileSync(path, content);
    return read(path, folder);
  };
}

const unlocking = (read) => async (path) => (await read(path)).unlock("password");

test.each([
  [
    "a batch",
    (path) => readBatchFile(path, "slash"),
    [{ miner: miner.address, uuid: uuid(1), tao: 1, url: "a", md5: null }],
  ],
  ["an executor list", readExecutorsFile, [{ uuid: uuid(1), miner: BOB, class: "H100", count: 8 }]],
  ["a busy list", (path) => readBusy(path, "executor", 1e9), { updatedAt: "2025-01-31T08:00:00Z", busy: [uuid(1)] }],
  [
    "a policy",
    readPolicyFile,
    { capPerMinerTao: 1, minPerClassTao: { a: 1 }, penalisedHotkeys: [BOB], slashHalfLife: "1d", countPending: true },
  ],
  [
    "Map settings",
    (path) => readMapSettings([path]),
    { A: { items: [{ value: 1, effective_from: "2024-01-01T00:00Z" }] } },
  ],
  ["an EVM key", unlocking(readEvmKeyFile), { address: miner.address, private_key: miner.privateKey }],
  ["a keystore", unlocking(readEvmKeyFile), keystoreOf(miner, "password")],
  ["a wallet's key", unlocking(readSubstrateKeyFile), { ...alice, privateKey: null, cryptoType: 1 }],
  [
    "a keeper's state",
    readState,
    {
      formatVersion: 1,
      raised: { a: ["b"] },
      payouts: [{ reclaimRequestId: 1, executorUuid: null, amount: "1", blockNumber: 1 }],
    },
  ],
  ["a deployment record", (_, folder) => readRecords(folder, 964), record, recordPath("", record)],
  ["a journal's job", (_, folder) => new Journal([folder]).jobs(), { formatVersion: 1, ...job }, "unfinished/a.json"],
  [
    "build info",
    async (path) => (await readBuildInfo(path)).map(({ matches }) => matches("0x00")),
    { input: { sources: {} }, output: { contracts: { "A.sol": { A: { evm } } } } },
  ],
])("%s, however damaged, is read or refused", async (_, reader, good, name?) => {
  const read = through(reader, name);
  expect(await read(JSON.stringify(good))).toBeDefined();
  const content = fc.oneof({ arbitrary: damagedJson(good), weight: 9 }, { arbitrary: fc.uint8Array(), weight: 1 });
  await holds(
    fc.asyncProperty(content, async (text) => void (await settles(() => read(text)))),
    120,
  );
});

test("a batch whose amounts stand unquoted in any locale's form is never misread in silence", async () => {
  const read = through((path) => readBatchFile(path, "deposit"));
  const number = fc.tuple(fc.oneof(fc.nat(9), fc.nat(3000), fc.nat(2e6)), fc.constantFrom("", ".5", ".25", ".125"));
  const layout = fc.constantFrom("tao", "tao,url", "tao,note", "uuid,tao", "tao,uuid", "uuid,tao,gpus,note", "tao,,");
  const style = fc.tuple(
    fc.constantFrom("en-US", "de-DE", "fr-FR", "de-CH"),
    fc.boolean(),
    fc.constantFrom(...",,;\t"),
  );
  await holds(
    fc.asyncProperty(
      fc.array(number, { minLength: 1, maxLength: 3 }),
      layout,
      style,
      async (numbers, header, [locale, useGrouping, delimiter]) => {
        const amounts = numbers.map((parts) => parts.join(""));
        const names = header.split(",");
        const lines = amounts.map((tao, at) => {
          const cells = { tao: Number(tao).toLocaleString(locale, { useGrouping }), uuid: uuid(at), gpus: 8 };
          return names.flatMap((name) => cells[name] ?? []);
        });
        const file = await read([names, ...lines].map((cells) => cells.join(delimiter)).join("\n"));
        if (file.warnings.some(({ message }) => message.includes("decimals"))) return;
        for (const { line, amount } of file.rows) expect(formatTao(amount)).toBe(amounts[line - 2]);
      },
    ),
    600,
  );
});

describe("what is written is read back:", () => {
  test("a batch, in any locale and encoding", async () => {
    const read = through((path) => readBatchFile(path, "slash"));
    const rows = fc.array(fc.record({ miner: address, executorUuid: fc.uuid(), amount }), {
      minLength: 1,
      maxLength: 4,
    });
    const locale = fc.constantFrom(",.", ";,", ";.", "\t,", "\t.");
    await holds(
      fc.asyncProperty(
        rows,
        locale,
        fc.constantFrom("utf8", "utf16le"),
        async (written, [delimiter, mark], encoding) => {
          const cellOf = (wei) =>
            formatTao(wei)
              .replace(/\.\d{3}$/, "$&0")
              .replace(".", mark);
          const lines = [
            ["miner", "uuid", "tao"],
            ...written.map((row) => [row.miner, row.executorUuid, cellOf(row.amount)]),
          ];
          const text = `\uFEFF${lines.map((cells) => cells.join(delimiter)).join("\r\n")}`;
          expect(await read(Buffer.from(text, encoding))).toMatchObject({ rows: written, faults: [] });
        },
      ),
      100,
    );
  });

  test("a policy's amounts and hotkeys", async () => {
    const read = through(readPolicyFile);
    await holds(
      fc.asyncProperty(amount, bytesOf(32).map(ss58Of), async (wei, hotkey) => {
        const text = `{"minPerMinerTao": ${formatTao(wei)}, "penalisedHotkeys": ["${hotkey}"]}`;
        expect(await read(text)).toEqual({ minPerMiner: wei, penalisedHotkeys: [hotkey] });
      }),
      50,
    );
  });

  test("an EVM key, plain or in a keystore", async () => {
    const folder = scratchFolder();
    const read = through(readEvmKeyFile);
    let count = 0;
    await holds(
      fc.asyncProperty(fc.bigInt(1n, 2n ** 255n), fc.string(), async (number, password) => {
        const [privateKey, path] = [toHex(number, { size: 32 }), join(folder, String(count++))];
        const address = await saveEvmKey(path, privateKey, null);
        expect(await (await readEvmKeyFile(path)).unlock()).toBe(privateKey);
        const keystore = await read(JSON.stringify(keystoreOf({ address, privateKey }, password)));
        expect(await keystore.unlock(password)).toBe(privateKey);
      }),
      10,
    );
  });

  test("a deployment record", async () => {
    const settings = fc.dictionary(fc.string(), fc.oneof(fc.string({ unit: "binary" }), fc.nat()), {
      noNullPrototype: true,
    });
    await holds(
      fc.asyncProperty(fc.record({ address, blockNumber: fc.nat(), settings }), async (fields) => {
        const folder = scratchFolder();
        await saveRecord(folder, { ...record, ...fields }, "{}");
        expect(await readRecords(folder, 964)).toEqual([{ ...record, ...fields }]);
      }),
      10,
    );
  });

  test("a journal's job and a keeper's state, with their amounts exact", async () => {
    const folder = scratchFolder();
    mkdirSync(join(folder, "unfinished"));
    const [journal, path] = [new Journal([folder]), join(folder, "state")];
    await holds(
      fc.asyncProperty(amount, fc.string({ unit: "binary" }), async (wei, url) => {
        const written = { ...job, steps: [{ items: [{ amount: wei, url }], signed }] };
        await journal.save(written);
        expect(await journal.jobs()).toMatchObject([written]);

        const payouts = [{ reclaimRequestId: 1, executorUuid: null, amount: wei, blockNumber: 1 }];
        const state = { ...(await readState(path)), payouts };
        await saveState(path, state);
        expect(await readState(path)).toEqual(state);
      }),
      20,
    );
  });
});
