import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readExecutorsFile } from "../../src/rank/executors-file.ts";
import { readPolicyFile } from "../../src/rank/policy-file.ts";
import { scratchFolder } from "../support/chain.ts";
import { address, DAY, hotkey, tao, uuid } from "./support.ts";

function file(name, text) {
  const path = join(scratchFolder(), name);
  writeFileSync(path, text);
  return path;
}
const faultsOf = (reading) => reading.catch(({ details }) => details);
const matching = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));

test("a policy's amounts are exact", async () => {
  const text = `{"minPerMinerTao": 20000000.000000001, "minPerClassTao": {"H100": "0.5 TAO"}, "slashHalfLife": "7d",
    "capPerMinerTao": "9", "penalisedHotkeys": ["${hotkey(1)}"], "countPending": true}`;
  expect(await readPolicyFile(file("policy.json", text))).toEqual({
    minPerMiner: 20_000_000_000_000_001_000_000_000n,
    minPerClass: { H100: tao(0.5) },
    slashHalfLife: 7 * DAY,
    capPerMiner: tao(9),
    penalisedHotkeys: [hotkey(1)],
    countPending: true,
  });
});

test("every fault of a policy is named", async () => {
  const policy = { minPerMiner: 1, minPerExecutorTao: "5 rao", capPerMinerTao: 0, slashHalfLife: 30, toString: 1 };
  expect(await faultsOf(readPolicyFile(file("policy.json", JSON.stringify(policy, null, 1))))).toEqual(
    matching(
      /^line 2, "minPerMiner": It is not a key/,
      /^line 3, "minPerExecutorTao": .* not a number of TAO/,
      /^line 4, "capPerMinerTao": A cap of zero/,
      /^line 5, "slashHalfLife": It has no unit/,
      /^line 6, "toString": It is not a key/,
    ),
  );
});

test("every bad row of a list is named", async () => {
  const rows = [`${uuid(1)},${hotkey(1)},8`, `x,${address(1)},0`, `${uuid(1)},,1`];
  expect(await faultsOf(readExecutorsFile(file("list.csv", `uuid,hotkey,GPU count\n${rows.join("\n")}`)))).toEqual(
    matching(/^line 3: executor_uuid/, /^line 3: count/, /^line 4: It has no miner/, /^line 4: It repeats .* line 2/),
  );
});

test("a row that sorting has put above the header is not lost", async () => {
  const text = `${uuid(1)},${hotkey(1)}\nuuid,miner\n${uuid(2)},${hotkey(1)}`;
  expect(await faultsOf(readExecutorsFile(file("list.csv", text)))).toEqual(matching(/^line 1: It stands above/));
});

test("lines keep their numbers far into a list", async () => {
  const miner = address(1);
  const rows = Array.from({ length: 10_002 }, (_, n) => ({ uuid: uuid(n % 10_001), miner, class: "a,]" }));
  const csv = `uuid,miner,class\n${rows.map((row) => `${row.uuid},${miner},"${row.class}"`).join("\n")}`;
  const json = `[\n${rows.map((row) => JSON.stringify(row)).join(",\n")}\n]`;
  for (const path of [file("list.csv", csv), file("list.json", json)]) {
    expect(await faultsOf(readExecutorsFile(path))).toEqual(["line 10003: It repeats the executor on line 2."]);
  }
  await expect(readExecutorsFile(file("cut.json", json.slice(0, -3)))).rejects.toThrow(/not valid JSON at line 10003/);
});

test.each([
  ["list.csv", `uuid,miner,count\n${uuid(1)},${hotkey(1)}, `],
  ["list.csv", `uuid,miner,count\n${uuid(1)},${hotkey(1)}`],
  ["list.json", `[\n{"uuid": "${uuid(1)}", "miner": "${hotkey(1)}", "gpu_count": null}]`],
  ["list.json", `[\n{"uuid": "${uuid(1)}", "miner": "${hotkey(1)}", "count": ""}]`],
])("a blank count in %s is not taken for 1", async (name, text) => {
  expect(await faultsOf(readExecutorsFile(file(name, text)))).toEqual(matching(/^line 2: count: It is blank/));
});

test("a code page matters only in what is read", async () => {
  const read = (header, cells) =>
    readExecutorsFile(
      file("list.csv", Buffer.from(`Büro\nuuid,miner,${header}\n${uuid(1)},${hotkey(1)},${cells}`, "latin1")),
    );
  expect((await read("class,Größe", "H100,Zürich")).executors).toMatchObject([{ class: "H100" }]);
  expect(await faultsOf(read("class", "Größe"))).toEqual(matching(/^line 3: Its class, "Gr.*", is not valid UTF-8/));
  await expect(read("count\u00a0", "8")).rejects.toThrow("line 2, is not valid UTF-8 in the column name");
});

test("a count may be in scientific format, unless that may have rounded it", async () => {
  const read = (count) => readExecutorsFile(file("list.csv", `uuid,miner,count\n${uuid(1)},${hotkey(1)},${count}`));
  expect((await read("1.60E+01")).executors).toMatchObject([{ count: 16 }]);
  expect(await faultsOf(read("1.23E+03"))).toEqual(matching(/not a whole number/));
});
