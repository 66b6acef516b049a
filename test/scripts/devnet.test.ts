import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { connect, parseTao } from "../../src/index.ts";
import { scratchFolder, startChain } from "../support/chain.ts";
import { startCommand } from "../support/command.ts";
import { run } from "./support.ts";

test.each(["SIGINT", "SIGTERM"])("it prints one line when it is ready, and serves until %s", async (signal) => {
  const { child, output, ended } = startCommand({ folder: scratchFolder() }, ["devnet", "--port", "0", "--json"]);
  await vi.waitFor(() => expect(output.stdout).toContain("\n"), 60_000);
  const line = output.stdout;
  const { rpcUrl, accounts } = JSON.parse(line);
  const chain = await connect({ rpcUrl: String(rpcUrl) });
  expect([chain.id, await chain.balance(accounts[0])]).toEqual([42, parseTao("10000")]);

  child.kill(signal);
  expect(await ended).toEqual({ code: 0, stdout: line, stderr: "" });
});

test("--wallets writes the wallets of the subnet that it serves", async () => {
  const folder = scratchFolder();
  const { child, output, ended } = startCommand({ folder }, ["devnet", "--port", "0", "--wallets", "w", "--json"]);
  await vi.waitFor(() => expect(output.stdout).toContain("\n"), 60_000);
  const { rpcUrl, wallets } = JSON.parse(output.stdout);
  const { ss58Address } = JSON.parse(readFileSync(join(folder, "w/owner/hotkeys/default"), "utf8"));
  expect(wallets[0]).toMatchObject({ name: "owner", uid: 0, hotkey: ss58Address });

  const { transport } = await connect({ rpcUrl: String(rpcUrl) });
  expect(await transport.request("system_accountNextIndex", [ss58Address])).toBe(0);
  child.kill();
  expect(await ended).toMatchObject({ code: 0, stderr: "" });
});

test("a port that is in use is bad input", async () => {
  const place = await startChain();
  const { code, json } = await run(place, `devnet --port ${new URL(place.rpcUrl).port} --json`);
  expect([code, json.error.code]).toEqual([2, "CannotListen"]);
});
