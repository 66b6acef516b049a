import { readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { saveFile } from "../../src/save-file.ts";
import { noise, startCheckpoint } from "../checkpoint/support.ts";
import { miner, scratchFolder, startChain, validator } from "../support/chain.ts";
import { run } from "./support.ts";

const errorOf = ({ code, json }) => [code, json.error?.code];
const read = ({ folder }, name) => readFileSync(join(folder, name));

describe("surety checkpoint", () => {
  test("deploys, puts standard input, and gets it back by the id alone", async () => {
    const place = await startChain();
    const deployed = await run(place, `deploy checkpoint --owner ${miner.address} --yes --json`);
    expect(deployed.json).toMatchObject({ kind: "checkpoint", settings: { owner: miner.address } });

    const input = Buffer.concat([Buffer.alloc(2), noise(500), Buffer.alloc(2)]);
    expect(errorOf(await run(place, "checkpoint put --json", { input }))).toEqual([2, "ConfirmationNeeded"]);
    const { json, stderr } = await run(place, "checkpoint put --yes --json", { input });
    expect(stderr).toMatch(/--network archive.*Fee +about 0\.000\d+ TAO/s);

    const elsewhere = { rpcUrl: place.rpcUrl, folder: scratchFolder() };
    expect((await run(elsewhere, `checkpoint get ${json.id} --out a.bin`)).code).toBe(0);
    expect(read(elsewhere, "a.bin")).toEqual(input);
  });

  test("pads short bounded hex, and refuses a file over the limit before it connects", async () => {
    const place = await startCheckpoint();
    const { id, warnings } = (await run(place, "checkpoint put --bounded --hex 0x5AB --yes --json")).json;
    expect(warnings[0]).toContain("returns 32 bytes");
    expect((await run(place, `checkpoint get ${id} --json`)).json.hex).toBe(`0x${"0".repeat(61)}5ab`);

    writeFileSync(join(place.folder, "big"), "");
    truncateSync(join(place.folder, "big"), 64 * 2 ** 20 + 1);
    await place.devnet.close();
    expect(errorOf(await run(place, "checkpoint put --file big --yes --json"))).toEqual([2, "FileTooLarge"]);
  });

  test("get replaces a different file only with --force, and never after a failure", async () => {
    const place = await startCheckpoint();
    const text = "\u001b[31mred\n";
    const id = await place.put(text);
    const broken = await place.send("manifest", Buffer.of(1));
    writeFileSync(join(place.folder, "out"), "mine", { mode: 0o600 });

    expect(errorOf(await run(place, `checkpoint get ${id} --out out --json`))).toEqual([2, "FileExists"]);
    expect(errorOf(await run(place, `checkpoint get ${broken} --out out --force --json`))).toEqual([1, "BadManifest"]);
    expect(String(read(place, "out"))).toBe("mine");
    await run(place, `checkpoint get ${id} --out out --force`);
    expect([String(read(place, "out")), statSync(join(place.folder, "out")).mode & 0o777]).toEqual([text, 0o600]);
    expect((await run(place, `checkpoint get ${id} --out out`)).code).toBe(0);
    expect((await run(place, `checkpoint get ${id}`)).stdout).toBe(text);
  });

  test("list shows ids, and writes transactions.csv as Rail does", async () => {
    const place = await startCheckpoint();
    const id = await place.put(Buffer.of(0x45, 0xab), { bounded: true });
    await place.put(Buffer.of(0, 0xff));
    await place.put("");
    await place.put("a".repeat(999), { compress: true });
    await place.sendThroughContract(noise(3));

    const { stdout, stderr } = await run(place, "checkpoint list --csv");
    expect(stdout).toContain(id);
    expect(stderr).toContain("leaves out 2 checkpoints");
    expect(String(read(place, "transactions.csv")).split("\r\n")).toEqual([
      "block,sender,argument",
      `3,${validator.address},${"45ab".padStart(64, "0")}`,
      `4,${validator.address},${"00ff".padEnd(64, "0")}`,
      `5,${validator.address},`,
      "",
    ]);
  });

  test("list fails on a pruned range that was asked for, unless gaps are allowed", async () => {
    const place = await startCheckpoint({ prune: 5 });
    await place.rpc("hardhat_mine", "0x11");
    const found = { checkpoints: [{ id: await place.put("recent") }], gaps: [{ toBlock: 15 }] };

    const asked = await run(place, "checkpoint list --block-start 2 --csv --json");
    expect(asked).toMatchObject({ code: 3, json: found });
    expect(asked.json.error.message).toContain("blocks 2 to 15");
    expect(readdirSync(place.folder)).not.toContain("transactions.csv");
    expect(await run(place, "checkpoint list --block-start 2 --allow-gaps --json")).toMatchObject({
      code: 0,
      json: found,
    });
    expect(await run(place, "checkpoint list --json")).toMatchObject({ code: 0, json: found });
  });
});

test("a file whose content fails midway is not saved, and a folder is not replaced", async () => {
  const folder = scratchFolder();
  async function* failing() {
    yield "half";
    throw new Error("cut off");
  }
  await expect(saveFile(join(folder, "out"), failing())).rejects.toThrow("cut off");
  await expect(saveFile(folder, Buffer.of(1))).rejects.toThrow("not an ordinary file");
  await expect(saveFile(join(folder, "no/out"), Buffer.of(1))).rejects.toThrow("no such file or folder");
  expect(readdirSync(folder)).toEqual([]);
});
