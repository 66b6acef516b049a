import { randomBytes } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { cryptoWaitReady, encodeAddress, sr25519PairFromSeed } from "@polkadot/util-crypto";
import { toHex } from "viem";
import { expect, test } from "vitest";
import { connectSubstrate } from "../../src/bridge/index.ts";
import { parseTao } from "../../src/input/amount.ts";
import { expectBalance, startLive } from "./support.ts";

test("Bridge: TAO goes to a new coldkey, and most of it comes back", async () => {
  const { chain, folder, account, run, feesPaid } = await startLive();
  await cryptoWaitReady();
  const seed = randomBytes(32);
  const coldkey = encodeAddress(sr25519PairFromSeed(seed).publicKey, 42);
  mkdirSync(join(folder, "wallets/default"), { recursive: true });
  writeFileSync(
    join(folder, "wallets/default/coldkey"),
    JSON.stringify({ secretSeed: toHex(seed), ss58Address: coldkey }),
  );
  const substrate = await connectSubstrate(chain);
  const before = await chain.balance(account);

  await run("withdraw", "--to", coldkey, "--amount-tao", "0.01", "--yes");
  const evmFees = feesPaid();
  expect((await substrate.account(coldkey, await substrate.head())).free).toBe(parseTao("0.01"));

  await run("fund", "--wallet-path", "wallets", "--to", account, "--amount-tao", "0.009", "--yes");
  expectBalance(await chain.balance(account), before - parseTao("0.001") - evmFees);
});

test("Bridge: a registered hotkey is linked, and the subnet's list shows it", async ({ skip }) => {
  const { LIVE_NETUID: netuid, BT_WALLET = "default", BT_WALLET_HOTKEY = "default", BT_WALLET_PATH } = process.env;
  skip(!netuid, "this rewrites a hotkey's commitment, so it runs only if LIVE_NETUID names its subnet");
  const { folder, account, run } = await startLive();
  writeFileSync(join(folder, "evm.key"), process.env.PRIVATE_KEY, { mode: 0o600 });
  const wallet = [
    "-w",
    BT_WALLET,
    "-H",
    BT_WALLET_HOTKEY,
    "--wallet-path",
    BT_WALLET_PATH ?? join(homedir(), ".bittensor/wallets"),
  ];

  const { hotkey, h160 } = await run("link", "--netuid", netuid, ...wallet, "--keyfile", "evm.key", "--yes");
  const { links } = await run("link", "list", "--netuid", netuid);
  expect(h160).toBe(account);
  expect(links.find((link) => link.hotkey === hotkey)).toMatchObject({ commitment: { h160: account } });
});
