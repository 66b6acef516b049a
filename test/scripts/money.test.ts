import { expect, test } from "vitest";
import { mirrorOf } from "../../src/bridge/index.ts";
import { formatTao, parseTao } from "../../src/index.ts";
import { NEW_ACCOUNT, startMoney } from "../bridge/money-support.ts";
import { startNewerRuntime } from "../bridge/newer-runtime.ts";
import keyfile from "../fixtures/keyfile.json" with { type: "json" };
import { miner } from "../support/chain.ts";
import { startCommand, surety } from "../support/command.ts";
import { startProxy } from "../support/proxy.ts";
import { alice, aliceNacl, writeFiles } from "../wallet/support.ts";

// The one test that runs the real Argon2.
test("TAO goes from an encrypted coldkey to the wallet's EVM key, and back", async () => {
  const place = await startMoney();
  const { ss58Address } = alice;
  await place.call(await place.signerOf("owner"), "balances.transferKeepAlive", ss58Address, 5e9);
  await place.rpc("hardhat_setBalance", miner.address, "0x0");
  writeFiles(`${place.folder}/.bittensor/wallets/alice`, {
    coldkey: aliceNacl,
    "coldkeypub.txt": { ss58Address },
    "h160/default": { private_key: miner.privateKey },
  });
  const run = (args, env) => surety(place, [...args, "-w", "alice", "--json"], { env });

  const funded = await run(["fund", "--amount-tao", "2", "--yes"], { BT_WALLET_PASSWORD: keyfile.password });
  expect(funded.json.funding).toMatchObject({ from: ss58Address, to: miner.address, amountTao: "2" });
  expect(funded.stderr).toMatch("Decrypting");
  expect(funded.stdout + funded.stderr).not.toMatch(/Passw0rd|e5be9a50/);

  const { withdrawal } = (await run(["withdraw", "--all", "--yes"])).json;
  const left = parseTao("3") - parseTao(funded.json.feeTao) + parseTao(withdrawal.amountTao);
  expect(withdrawal.amountTao).toMatch(/^1\.999/);
  expect((await run(["balance"])).json).toMatchObject({
    address: miner.address,
    balanceTao: formatTao(await place.chain.balance(miner.address)),
    coldkey: { address: ss58Address, balanceTao: formatTao(left) },
  });
});

test("fund, killed before the node's reply, does not pay again", async () => {
  const place = await startMoney();
  const wallet = ["--wallet-path", place.walletsDirectory, "-w", "proxy", "--proxy-for", place.coldkeys.miner.address];
  const args = ["fund", ...wallet, "--to", NEW_ACCOUNT, "--amount-tao", "1", "--yes"];
  const { rpcUrl } = await startProxy(place.rpcUrl, async ({ calls, forward }) => {
    const answer = await forward();
    if (!calls.some(({ method }) => method === "author_submitExtrinsic")) return answer;
    first.child.kill("SIGKILL");
  });
  const first = startCommand({ ...place, rpcUrl }, args);
  expect(await first.ended).toMatchObject({ code: null, stderr: expect.stringContaining("the EVM shows 0.9999995") });

  expect((await surety(place, [...args, "--json"])).json).toMatchObject({ resumed: true, funding: { amountTao: "1" } });
  expect(await place.chain.balance(NEW_ACCOUNT)).toBe(parseTao("0.9999995"));
});

test("balance names the account that holds an alias's TAO, and says when the node cannot tell", async () => {
  const { folder, proxy, rpcUrl, alias, wallets } = await startNewerRuntime();
  const { publicKey, address } = wallets.owner.coldkey;
  await alias(miner.address, publicKey);
  const evmOnly = await startProxy(rpcUrl, ({ body, forward }) =>
    forward(JSON.parse(JSON.stringify(body).replaceAll(/"(state|chain)_/g, '"no_'))),
  );
  const balance = async ({ rpcUrl }) => (await surety({ folder, rpcUrl }, ["balance", miner.address, "--json"])).json;

  expect(await Promise.all([balance(proxy), balance(evmOnly)])).toMatchObject([
    { mirror: address, isAlias: true },
    { mirror: mirrorOf(miner.address), isAlias: null, balanceTao: "10000" },
  ]);
});
