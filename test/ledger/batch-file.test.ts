import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parseTao } from "../../src/index.ts";
import { readBatchFile } from "../../src/ledger/batch-file.ts";
import { miner, scratchFolder, uuid } from "../support/chain.ts";

const [A, B] = [uuid(10), uuid(11)];

function saved(content, name = "rows") {
  const path = join(scratchFolder(), name);
  writeFileSync(path, content);
  return path;
}

test.each([
  ["by hand", `executor_uuid, amount_tao\n ${A} , 1250.5 TAO\n\n${B.replaceAll("-", "")},τ0.00001`],
  ["by Excel", `\uFEFFDeposits,\r\n,\r\nExecutor UUID,Amount (TAO)\r\n${A},1250.5\r\n${B},1.00E-05\r\n,\r\n`],
  ["by a German Excel", `sep=;\r\nexecutor_uuid;amount_tao\r\n${A};1250,5\r\n${B};1,00E-05\r\n`],
  ["as Unicode text", Buffer.from(`\uFEFFuuid\ttao\r\n${A.toUpperCase()}\t1250.5\r\n${B}\t0.00001\r\n`, "utf16le")],
  ["by a French Excel", `uuid;Amount (τ);;\r\n${A};1\u00a0250,50;;\r\n${B};0,00001;;\r\n;;;\r\n`],
  ["by a word processor", `“uuid”,“tao”\n“${A}”,“1250.5”\n\u200b${B},\u00a00.00001\u200b\n`],
  ["by joining two", `\uFEFFuuid,tao\r\n${A},"1,250.5"\r\n\uFEFFuuid,tao\r\n${B},0.00001\r\n\x1a`],
  ["in Windows-1252", Buffer.from(`uuid;tao;Büro\r\n${A};1250,5;Zürich\r\n${B};0,00001;\x80\r\n`, "latin1")],
  ["by pandas", `,executor_uuid,amount_tao\n0,${A},1250.5\n1,${B},1e-05\n`],
  [
    "by Python's json",
    `[{"executor_uuid": "${A}", "amount_tao": 1250.5}, {"executorUuid": "${B}", "amountTao": 1e-05}]`,
  ],
])("reads a file saved %s", async (_, content) => {
  expect(await readBatchFile(saved(content), "deposit")).toMatchObject({
    faults: [],
    rows: [
      { executorUuid: A, amount: 1_250_500_000_000_000_000_000n },
      { executorUuid: B, amount: 10_000_000_000_000n },
    ],
  });
});

test("names every fault by its line, and points out repeats", async () => {
  const lines = [
    "miner_address,executor_uuid,amount_tao,url,md5",
    `${miner.address},${A},1`,
    `${miner.address},nope,-1`,
    "",
    `,${B},0`,
    `${miner.address},${B},"1,500"`,
    `${miner.address},${B},1,5`,
    `${miner.address},${B},1,${"u".repeat(8193)},abc`,
    `${miner.address.toLowerCase()},${A.toUpperCase()},2`,
  ];
  const { rows, faults, warnings } = await readBatchFile(saved(lines.join("\n")), "slash");
  const notes = (...expected) => expected.map(([line, text]) => ({ line, message: expect.stringContaining(text) }));

  expect(faults).toEqual(
    notes(
      [3, "not a UUID"],
      [3, "negative"],
      [5, "no miner_address"],
      [5, "above zero"],
      [6, "ambiguous"],
      [7, "cut in two"],
      [8, "8 KiB"],
      [8, "MD5"],
    ),
  );
  expect(warnings).toEqual(notes([9, "line 2"]));
  expect(rows.map(({ amount }) => amount)).toEqual([parseTao("1"), parseTao("2")]);
});

test("a huge cell of any shape is a short fault", async () => {
  const cells = ["1", "0", ".", "1,", " 1", "{", "tao", "://@"].map(
    (piece) => `${piece.repeat(15_000 / piece.length)}x`,
  );
  const rows = cells.map((cell) => ({ miner: cell, uuid: cell, amount: cell, md5: cell }));
  const { faults } = await readBatchFile(saved(JSON.stringify(rows)), "slash");
  expect(faults).toHaveLength(4 * cells.length);
  expect(Math.max(...faults.map(({ message }) => message.length))).toBeLessThan(250);
});

test("a point that may stand between thousands is never read in silence", async () => {
  const read = (text) => readBatchFile(saved(text), "deposit");
  const ambiguous = { faults: [{ line: 2, message: expect.stringContaining("ambiguous") }] };
  expect(await read("amount_tao\r\n1.125\r\n")).toMatchObject(ambiguous);
  expect(await read(`uuid,amount_tao\n${A},1.500`)).toMatchObject(ambiguous);
  expect(await read(`uuid,amount_tao\n${A},2\n${B},1.125`)).toMatchObject({
    faults: [],
    warnings: [{ line: 3, message: 'The point in "1.125" is taken to mark decimals, not thousands.' }],
  });
  expect(await read(`uuid,amount_tao\n${A},0.5\n${B},1.500`)).toMatchObject({ faults: [], warnings: [] });
});

test("Excel's sep= line names the delimiter of a single column", async () => {
  const { rows } = await readBatchFile(saved("sep=;\r\namount_tao\r\n1,5\r\n"), "deposit");
  expect(rows).toMatchObject([{ amount: parseTao("1.5") }]);
});

test("a byte of a code page is named where it could change the result", async () => {
  const read = (text) => readBatchFile(saved(Buffer.from(text, "latin1")), "reclaim");
  await expect(read("Amount (\x80)\n1")).rejects.toThrow("line 1, is not valid UTF-8 in the column name");
  expect((await read("tao;url\n1;https://a.example/é")).faults).toMatchObject([
    { line: 2, message: expect.stringMatching("Its url, .* is not valid UTF-8") },
  ]);
});

test("a table that was pasted with its code fence is told so", async () => {
  const { faults } = await readBatchFile(saved(`\`\`\`csv\nuuid,tao\n${A},1\n\`\`\``), "deposit");
  expect(faults).toEqual([{ line: 4, message: expect.stringMatching("code fence") }]);
});

test("evidence that some rows lack is pointed out", async () => {
  const text = `uuid,tao,url\n${A},1,https://a.example\n${B},1,\n${uuid(12)},1,nan`;
  expect((await readBatchFile(saved(text), "reclaim")).warnings).toMatchObject([
    { line: 3, message: expect.stringMatching("Its url is blank") },
    { line: 4, message: expect.stringMatching("looks like a missing value") },
  ]);
});
