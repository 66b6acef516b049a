// Run by limits.test.ts under a cap on memory. It gives each reader its worst files, and prints what came of each.
import { rmSync, truncateSync, writeFileSync } from "node:fs";
import { Environment } from "../../scripts/common/settings/environment.ts";
import { SuretyError } from "../../src/errors.ts";
import { readBusy } from "../../src/keeper/busy.ts";
import { readBatchFile } from "../../src/ledger/batch-file.ts";
import { md5OfFile } from "../../src/ledger/evidence.ts";
import { readMapSettings } from "../../src/map/settings.ts";
import { readExecutorsFile } from "../../src/rank/executors-file.ts";
import { readPolicyFile } from "../../src/rank/policy-file.ts";
import { readEvmKeyFile } from "../../src/wallet/evm-key.ts";
import { readSubstrateKeyFile } from "../../src/wallet/substrate-key.ts";

const [KIB, MIB] = [2 ** 10, 2 ** 20];
const fill = (piece, size) => piece.repeat(Math.floor((size - 200) / Buffer.byteLength(piece)));
const times = (count, make, separator = ",") => Array.from({ length: count }, (_, n) => make(n)).join(separator);
const uuid = (n) => n.toString(16).padStart(32, "0");
const HOTKEY = "5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQY";
const keystore = (kdf, kdfparams) =>
  JSON.stringify({
    version: 3,
    crypto: {
      cipher: "aes-128-ctr",
      cipherparams: { iv: "00".repeat(16) },
      ciphertext: "00".repeat(32),
      mac: "00".repeat(32),
      kdf,
      kdfparams: { salt: "00", dklen: 32, ...kdfparams },
    },
  });

const readers = {
  async batch(path) {
    const { rows, faults } = await readBatchFile(path, "deposit");
    return faults.at(-1)?.message ?? `${rows.length} rows`;
  },
  executors: async (path) => `${(await readExecutorsFile(path)).executors.length} rows`,
  busy: async (path) => `${(await readBusy(path, "executor", 1e10)).size} rows`,
  evidence: md5OfFile,
  policy: readPolicyFile,
  settings: async (path) => `${(await readMapSettings([path])).settings.length} keys`,
  evmKey: async (path) => (await readEvmKeyFile(path)).unlock("password"),
  walletKey: readSubstrateKeyFile,
  dotenv: async () => `${(await Environment.load()).get(undefined, "A")?.value.length} characters`,
};

const limits = {
  batch: 16 * MIB,
  executors: 64 * MIB,
  busy: 16 * MIB,
  policy: MIB,
  settings: 16 * MIB,
  evmKey: 64 * KIB,
  walletKey: 64 * KIB,
};

/** The reader, the shape, what it must say, and the file. */
const cases = [
  ["batch", "one huge line", /65536 characters on line 1/, () => fill("a", 16 * MIB)],
  ["batch", "millions of commas", /65536 characters on line 2/, () => `tao\n${fill(",", 16 * MIB)}1`],
  ["batch", "millions of lines", /more than 150000 lines/, () => `tao${fill("\n", 16 * MIB)}1`],
  ["batch", "a million empty rows", /^1 rows/, () => `tao,url\n1,a\n${",\r\n".repeat(2 ** 20)}`],
  ["batch", "the widest rows", /^32 rows/, () => `tao\n${`1${",".repeat(16_383)}\n`.repeat(32)}`],
  [
    "batch",
    "one row over many lines",
    /quote on line 2/,
    () => `tao\n${fill(`"\n",${",".repeat(60_000)}`, 16 * MIB)}1`,
  ],
  ["batch", "an unclosed quote", /quote on line 2/, () => `tao\n"${fill(`${"a".repeat(999)}\n`, 16 * MIB)}`],
  ["batch", "one row too many", /more than 50000 rows/, () => `tao\n${"1\n".repeat(50_001)}`],
  ["batch", "nothing but faults", /stops here, after 1000/, () => `tao\n${"x\n".repeat(50_000)}`],
  ["batch", "a giant number", /not a number of TAO/, () => `tao\n${"9".repeat(65_000)}`],
  ["batch", "a giant exponent", /not a number of TAO/, () => '[{"tao": 1e999999999}]'],
  ["batch", "brackets without end", /65536 characters in the row on line 1/, () => fill("[", 16 * MIB)],
  ["batch", "deep brackets", /more than 64 levels/, () => `${"[".repeat(30_000)}${"]".repeat(30_000)}`],
  ["batch", "millions of elements", /more than 50000 rows/, () => `[${fill("0,", 16 * MIB)}0]`],
  ["batch", "dense rows", /^8 rows/, () => `[${times(8, () => `{"tao":1,"x":[${"[],".repeat(21_000)}0]}`)}]`],
  [
    "executors",
    "the most rows",
    /^250000 rows/,
    () => `uuid,miner,class,count\n${times(250_000, (n) => `${uuid(n)},${HOTKEY},τ,8`, "\n")}`,
  ],
  [
    "executors",
    "the most JSON rows",
    /^250000 rows/,
    () =>
      `[${times(250_000, (n) => `{"uuid":"${uuid(n)}","miner":"${HOTKEY}","class":"τ","count":8}${" ".repeat(130)}`)}]`,
  ],
  ["busy", "the most ids", /^100000 rows/, () => `{"updatedAt":1,"busy":[${times(100_000, (n) => `"${uuid(n)}"`)}]}`],
  ["policy", "nothing but faults", /not a valid policy/, () => `{${times(90_000, (n) => `"${n}":0`)}}`],
  ["settings", "too many values", /more than \d+ values/, () => `[${fill("0,", 16 * MIB)}0]`],
  ["settings", "the most values", /no list of "items"/, () => `{${times(149_000, (n) => `"${n}":0`)}}`],
  ["settings", "one huge string", /string or a number of more than/, () => `{"a":"${fill("a", 16 * MIB)}"}`],
  ["settings", "one huge number", /string or a number of more than/, () => `{"a":${fill("9", 16 * MIB)}}`],
  [
    "settings",
    "the longest values",
    /^255 keys/,
    () => `{${times(255, (n) => `"k${n}":{"items":[{"value":"${"a".repeat(65_000)}"}]}`)}}`,
  ],
  [
    "busy",
    "too many escapes",
    /more than 1000000 escapes/,
    () => `{"a":[${times(255, () => `"${"a\\n".repeat(21_800)}"`)}]}`,
  ],
  [
    "settings",
    "the most escapes",
    /^45 keys/,
    () => `{${times(45, (n) => `"k${n}":{"items":[{"value":"${"a\\n".repeat(21_800)}"}]}`)}}`,
  ],
  ["settings", "long numbers", /no list of "items"/, () => `{${times(255, (n) => `"k${n}":0.${"1".repeat(65_000)}`)}}`],
  ["evmKey", "deep brackets", /more than 64 levels/, () => `{"a":${fill("[", 64 * KIB)}`],
  ["evmKey", "a terabyte of scrypt", /more memory or time/, () => keystore("scrypt", { n: 2 ** 30, r: 8, p: 1 })],
  ["evmKey", "a year of scrypt", /more memory or time/, () => keystore("scrypt", { n: 2, r: 1, p: 2 ** 40 })],
  ["evmKey", "a year of PBKDF2", /more memory or time/, () => keystore("pbkdf2", { prf: "hmac-sha256", c: 2 ** 50 })],
  ["evmKey", "a giant derived key", /does not open/, () => keystore("scrypt", { n: 2, r: 8, p: 1, dklen: 2 ** 40 })],
  ["dotenv", "blank lines", /^1 characters/, () => `${fill("\n", 64 * KIB)}A=1`],
  ["dotenv", "spaces", /^\d+ characters/, () => `A=a${fill(" ", 64 * KIB)}b`],
  ["dotenv", "spaces before a value", /^1 characters/, () => `A=${fill(" ", 64 * KIB)}b`],
  ["dotenv", "open quotes", /does not close/, () => fill("A='\\'\n", 64 * KIB).concat('A="')],
  ["dotenv", "a byte too many", /limit of 64 KiB/, () => "A".repeat(64 * KIB + 1)],
];

async function report(reader, shape, expected, path) {
  const said = await readers[reader](path).catch((error) => {
    if (error instanceof SuretyError) return error.message;
    throw error;
  });
  console.log(JSON.stringify({ name: `${reader}: ${shape}`, said, expected: expected.source }));
}

for (const [reader, limit] of Object.entries(limits)) {
  const tooLarge = new RegExp(`limit of ${limit >= MIB ? `${limit / MIB} MiB` : `${limit / KIB} KiB`}`);
  writeFileSync(".env", "");
  truncateSync(".env", limit + 1);
  await report(reader, "a byte too many", tooLarge, ".env");
  await report(reader, "an endless device", tooLarge, "/dev/zero");
}
for (const [reader, shape, expected, make] of cases) {
  writeFileSync(".env", make());
  await report(reader, shape, expected, ".env");
}
truncateSync(".env", 1024 * MIB + 1);
await report("evidence", "a byte too many", /limit of 1024 MiB/, ".env");
rmSync(".env");
