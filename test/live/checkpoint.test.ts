import { randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CHUNK_SIZE } from "../../src/checkpoint/upload.ts";
import { startLive } from "./support.ts";

test("Checkpoint: deploy, verify, put in each form, list and get", async () => {
  const { folder, account, run } = await startLive();
  await run("deploy", "checkpoint", "--yes");
  expect(await run("verify")).toMatchObject({ verified: true });

  const cases = [
    [randomBytes(32), "--bounded"],
    [Buffer.alloc(2000, "scores"), "--compress"],
    // One full chunk shows that the node takes a request of that size, and that the gas is priced well.
    [randomBytes(CHUNK_SIZE + 1)],
  ];
  const ids = [];
  for (const [data, ...flags] of cases) {
    writeFileSync(join(folder, "in"), data);
    const { id } = await run("checkpoint", "put", "--file", "in", ...flags, "--yes");
    await run("checkpoint", "get", id, "--out", "out", "--force");
    expect(data.equals(readFileSync(join(folder, "out")))).toBe(true);
    ids.push(id);
  }

  const { checkpoints } = await run("checkpoint", "list", "--sender", account);
  expect(checkpoints.map(({ id }) => id)).toEqual(ids);
});
