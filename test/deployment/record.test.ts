import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { privateKeyToAccount } from "viem/accounts";
import { expect, test, vi } from "vitest";
import { compilerInputPath, findRecord, recordPath } from "../../src/deployment/record.ts";
import { createSender, deployMap } from "../../src/index.ts";
import { startChain, validator } from "../support/chain.ts";

const installed = vi.hoisted(() => ({ version: "0.1.0" }));
vi.mock("../../src/generated/version.ts", () => installed);

async function start() {
  const { chain, folder } = await startChain();
  const sender = createSender(chain, privateKeyToAccount(validator.privateKey), { journalDirectory: folder });
  return { chain, folder, deploy: (recordsDirectory) => deployMap(chain, sender, {}, { recordsDirectory }) };
}

test("a record of a later format is told from a damaged one", async () => {
  const { chain, folder, deploy } = await start();
  const [record] = (await deploy(folder)).results;
  const path = recordPath(folder, record);
  const saved = JSON.parse(readFileSync(path, "utf8"));
  expect(await findRecord(chain, folder)).toEqual(record);

  for (const [content, code] of [
    [{ formatVersion: 2 }, "NewerFormat"],
    [{ ...saved, formatVersion: undefined }, "BadRecord"],
    [{ ...saved, kind: "toString" }, "BadRecord"],
    [{ ...saved, blockNumber: "soon" }, "BadRecord"],
    [null, "BadRecord"],
  ]) {
    writeFileSync(path, JSON.stringify(content));
    await expect(findRecord(chain, folder)).rejects.toMatchObject({ code });
  }
});

test("a later release resumes an interrupted deployment, and records the release that made it", async () => {
  const { folder, deploy } = await start();
  writeFileSync(join(folder, "file"), "");
  await expect(deploy(join(folder, "file"))).rejects.toMatchObject({ code: "BadFile" });
  installed.version = "0.2.0";

  const { resumed, results } = await deploy(folder);

  expect([resumed, results[0].release]).toEqual([true, "0.1.0"]);
  expect(existsSync(compilerInputPath(folder, results[0]))).toBe(false);
});
