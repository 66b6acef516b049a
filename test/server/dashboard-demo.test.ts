import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/chain.ts";
import { startCommand, surety } from "../support/command.ts";

test("demo --serve serves a subnet that keeps changing, and leaves no file after a signal", async () => {
  const folder = scratchFolder();
  const { child, output, ended } = startCommand({ folder }, ["demo", "--serve", "--port", "0", "--json"]);
  await expect.poll(() => output.stdout, { timeout: 90_000 }).toContain("\n");
  const { url } = JSON.parse(output.stdout);
  const read = async (route) => (await fetch(`${url}/v1/${route}`)).json();

  expect(await (await fetch(url)).text()).toContain("<title>Surety</title>");
  const { data, meta } = await read("subnet");
  expect(data).toMatchObject({ netuids: [51], contractCount: 3, minerCount: 24, nextDenyTimeout: expect.any(Number) });
  expect(meta).toMatchObject({ stale: false, hasFullHistory: true });
  expect((await read("contracts")).data.filter((each) => each.verified && each.scheduledUpgrade)).toHaveLength(1);
  const block = async () => (await read("subnet")).meta.blockNumber;
  await expect.poll(block, { timeout: 25_000, interval: 500 }).toBeGreaterThan(meta.blockNumber);

  child.kill("SIGINT");
  expect(await ended).toMatchObject({ code: 130, stderr: "" });
  expect(readdirSync(folder)).toEqual([]);
});

test("--port needs --serve", async () => {
  const { code, stderr } = await surety({ folder: scratchFolder() }, ["demo", "--port", "0"]);
  expect([code, stderr]).toEqual([2, expect.stringContaining("without --serve")]);
});
