import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { keccak256, pad, toHex } from "viem";
import { expect, test, vi } from "vitest";
import { announcementOf } from "../../src/bridge/slot.ts";
import { CollateralClient, deployCollateral } from "../../src/index.ts";
import { raw, startSubnet } from "../bridge/support.ts";
import { nodeError, startFaultyNode } from "../chain/support.ts";
import { clientOf } from "../server/support.ts";
import { miner, scratchFolder, startChain, startCollateral, uuid, validator } from "../support/chain.ts";
import { startCommand, surety } from "../support/command.ts";
import { postgresDatabase, skipPostgres } from "../support/postgres.ts";
import { startReceiver, WEBHOOK_SECRET } from "../support/webhook.ts";

/** It reads memory at 4 GB, and so runs out of gas at once. */
const GAS_BURNER = "0x63ffffffff51";
const HOSTILE = keccak256(GAS_BURNER).slice(0, 42);
const IMPLEMENTATION_SLOT = toHex(BigInt(keccak256(toHex("eip1967.proxy.implementation"))) - 1n);
const until = (check) => vi.waitFor(check, { timeout: 40_000, interval: 100 });

async function startServing(place, args) {
  const env = { PRIVATE_KEY: "unread", SURETY_WEBHOOK_SECRET: WEBHOOK_SECRET };
  const command = startCommand(place, ["serve", "--port", "0", "--json", ...args], { env });
  await until(() => expect(command.output.stdout, command.output.stderr).toContain("\n"));
  const { url, get } = clientOf(JSON.parse(command.output.stdout).url);
  const shows = (path, expected) =>
    until(async () => expect(await get(path), command.output.stderr).toMatchObject(expected));
  return { ...command, url, get, shows };
}

test("follows a subnet through outages, new validators and hostile contracts, and stops on a signal", async () => {
  const { chain, senderOf, commit, associate, rpc, rpcUrl, folder, wallets } = await startSubnet();
  const announce = async (name, tao) => {
    const [{ address }] = (await deployCollateral(chain, senderOf(), { netuid: 1, decisionTimeout: 3600 })).results;
    const client = new CollateralClient(chain, address, senderOf(miner));
    await client.deposit([{ executorUuid: uuid(1), amount: tao * 10n ** 18n }]);
    await commit(name, raw(announcementOf(address)));
    return address;
  };
  await rpc("hardhat_setCode", HOSTILE, GAS_BURNER);
  await commit("owner", raw(announcementOf(HOSTILE)));
  await associate("validator", validator.address);
  await associate("miner", miner.address);
  const first = await announce("validator", 2n);

  const down = () => nodeError("down");
  const node = await startFaultyNode(rpcUrl, { eth_getBlockByNumber: down });
  const timing = ["--poll-interval", "300ms", "--discover-every", "1s", "--stale-after", "3s"];
  const server = await startServing({ folder, rpcUrl: node.rpcUrl }, ["--netuid", "1", ...timing]);
  expect(server.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
  await until(() => expect(server.output.stderr).toContain("Trying again."));
  await server.shows("/ready", { status: 503, meta: { staleReason: "empty" } });

  delete node.rules.eth_getBlockByNumber;
  await server.shows("/v1/subnet", { data: { totalCollateralTao: "2" }, meta: { stale: false } });
  expect((await server.get("/v1/announcements")).data).toMatchObject([
    { uid: 0, followed: false, trusted: false },
    { uid: 1, contract: first, followed: true, trusted: true },
  ]);
  const second = await announce("validator2", 3n);
  await server.shows("/v1/subnet", { data: { totalCollateralTao: "5", contractCount: 2 }, meta: { stale: false } });

  // The second turns into code that burns all its gas, and is then due to be read, as the first is.
  await rpc("hardhat_setStorageAt", second, IMPLEMENTATION_SLOT, pad(HOSTILE));
  await rpc("hardhat_mine", toHex(101));
  await server.shows("/v1/subnet", { data: { totalCollateralTao: "2", unverifiedCollateralTao: "3" } });
  await server.shows(`/v1/contracts/${first}`, { data: { reconciledBlock: (await chain.head()).number } });

  node.rules.eth_getBlockByNumber = down;
  await server.shows("/ready", { status: 503, meta: { staleReason: "silent" } });
  server.child.kill("SIGTERM");
  expect(await server.ended).toMatchObject({ code: 0, stdout: `{"url":"${server.url}"}\n` });

  const policy = join(folder, "policy.json");
  writeFileSync(policy, "{}");
  const requests = node.requests.length;
  const reader = await startServing({ folder, rpcUrl: node.rpcUrl }, ["--serve-only", "--policy", policy]);
  const ranking = `/v1/ranking?contract=${first}`;
  expect((await reader.get("/v1/ranking")).error.parameters).toMatchObject([{ name: "contract" }]);
  expect((await reader.get(ranking)).data.uids).toEqual([wallets.miner.uid]);
  writeFileSync(policy, '{"minPerMinerTao": "3"}');
  expect((await reader.get(ranking)).data.uids).toEqual([]);
  writeFileSync(policy, "{");
  expect([(await reader.get(ranking)).status, node.requests.length]).toEqual([503, requests]);
});

test.skipIf(skipPostgres)(
  "one process indexes into PostgreSQL and posts its events, and two more serve it",
  async () => {
    const [place, database, receiver] = await Promise.all([startCollateral(), postgresDatabase(), startReceiver()]);
    const indexing = await startServing(place, [
      "--db",
      database,
      "--poll-interval",
      "200ms",
      "--webhook-url",
      receiver.url,
    ]);
    await indexing.shows("/ready", { status: 200 });
    const readers = await Promise.all(
      [1, 2].map(() => startServing({ folder: place.folder }, ["--db", database, "--serve-only"])),
    );
    for (const reader of readers) await reader.shows("/v1/subnet", { data: { totalCollateralTao: "0" } });

    await place.clientOf(miner).deposit({ executorUuid: uuid(1), amount: 10n ** 18n });
    for (const reader of readers)
      await reader.shows("/v1/subnet", { data: { totalCollateralTao: "1" }, meta: { stale: false } });
    await until(() => expect(receiver.messages.map(({ body }) => body.data.event)).toContain("Deposit"));
  },
);

test("prints one JSON value, even if it fails after it has begun to listen", async () => {
  const args = ["serve", "--port", "0", "--json", "--contract-address", miner.address];
  expect(await surety(await startChain(), args)).toMatchObject({
    code: 1,
    json: { url: expect.any(String) },
    stderr: expect.stringContaining("There is no contract"),
  });
});

test.each([
  [["--serve-only"], "NoIndex"],
  [["--serve-only", "--netuid", "1"], "BadUsage"],
])("refuses %j", async (args, code) => {
  const { json } = await surety({ folder: scratchFolder() }, ["serve", "--port", "0", "--json", ...args]);
  expect(json.error.code).toBe(code);
});
