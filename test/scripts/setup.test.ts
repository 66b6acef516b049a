import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { toHex } from "viem";
import { expect, test } from "vitest";
import { connectSubstrate, discover, readLink } from "../../src/bridge/index.ts";
import { CheckpointClient, CollateralClient, deployCheckpoint, parseTao } from "../../src/index.ts";
import { startNewerRuntime } from "../bridge/newer-runtime.ts";
import { miner, otherMiner, scratchFolder, startChain, stranger, uuid } from "../support/chain.ts";
import { startCommand, surety } from "../support/command.ts";
import { startProxy } from "../support/proxy.ts";

async function startSubnet() {
  const walletsDirectory = scratchFolder();
  const place = await startChain({ walletsDirectory });
  const substrate = await connectSubstrate(place.chain);
  const wallets = Object.fromEntries((await place.devnet.wallets()).map((wallet) => [wallet.name, wallet]));
  const env = { BT_WALLET_PATH: walletsDirectory, SURETY_PASSWORD: "a password for tests" };
  const as = (name, args, key?) => surety(place, [...args, "-w", name, "--json"], { env, key });
  const coldBalance = async (name) =>
    (await substrate.account(wallets[name].coldkey.address, await substrate.head())).free;
  const initial = await coldBalance("miner");
  const spentByMiner = async () => initial - (await coldBalance("miner"));
  return { ...place, walletsDirectory, substrate, wallets, env, as, spentByMiner };
}

const SET_UP_VALIDATOR = ["setup", "validator", "--netuid", "1", "--yes"];
const setUpMiner = (tao) => [
  "setup",
  "miner",
  "--netuid",
  "1",
  "--executor-uuid",
  uuid(1),
  "--amount-tao",
  tao,
  "--yes",
];
const toDo = ({ json }) => json.steps.filter((step) => !step.alreadyDone).map((step) => step.name);
const statuses = ({ json }) => Object.fromEntries(json.checks.map(({ name, status }) => [name, status]));

test("two bare wallets get to a published contract and a deposit, and reruns send nothing", async () => {
  const place = await startSubnet();
  const { as, substrate, wallets } = place;
  const before = await as("miner", ["doctor", "--netuid", "1"]);
  expect([before.code, statuses(before)]).toEqual([
    1,
    {
      node: "passed",
      wallet: "passed",
      key: "failed",
      registration: "passed",
      link: "failed",
      balances: "skipped",
      contract: "failed",
    },
  ]);
  expect(before.json.checks.filter(({ status }) => status === "failed").map(({ fix }) => fix)).toEqual([
    expect.stringContaining("surety key new"),
    expect.stringContaining("surety link --netuid 1"),
    expect.stringContaining("surety setup validator"),
  ]);
  expect(await as("miner", setUpMiner("2"))).toMatchObject({ code: 1, json: { error: { code: "NoTrustedContract" } } });

  const validator = await as("validator", SET_UP_VALIDATOR);
  expect(toDo(validator)).toEqual(["key", "link", "fund", "deploy", "publish"]);
  const { contract, h160: trustee } = validator.json;
  expect((await discover(substrate, 1)).contracts).toMatchObject([{ contract, trustee, trusted: true }]);
  expect(await readLink(substrate, 1, wallets.validator.hotkey.address)).toMatchObject({
    native: { h160: trustee },
    commitment: null,
  });

  const { number } = await place.chain.head();
  expect(toDo(await as("miner", [...setUpMiner("2"), "--dry-run"]))).toEqual(["key", "link", "fund", "deposit"]);
  expect(existsSync(join(place.walletsDirectory, "miner/evmkeys"))).toBe(false);
  expect((await as("validator", SET_UP_VALIDATOR)).json).toMatchObject({ contract, transactions: [] });
  expect((await place.chain.head()).number).toBe(number);

  const { h160 } = (await as("miner", setUpMiner("2"))).json;
  expect(await new CollateralClient(place.chain, contract).positions()).toMatchObject([
    { miner: h160, collateral: parseTao("2") },
  ]);
  expect(await place.spentByMiner()).toBeLessThan(parseTao("2.02"));
  const again = await as("miner", setUpMiner("2"));
  expect([toDo(again), again.json.transactions]).toEqual([[], []]);
  expect(await as("miner", ["doctor"])).toMatchObject({ code: 0, json: { healthy: true } });
});

test("a miner's setup that is killed after each submission pays once, and hotkeys then stand for addresses", async () => {
  const place = await startSubnet();
  const { as, wallets, env } = place;
  const { contract } = (await as("validator", SET_UP_VALIDATOR, stranger)).json;
  await place.rpc("hardhat_setBalance", otherMiner.address, "0x0");

  let running = null;
  const seen = new Set();
  const { rpcUrl } = await startProxy(place.rpcUrl, async ({ calls: [{ method, params }], forward }) => {
    const answer = await forward();
    if (/sendRawTransaction|submitExtrinsic/.test(method) && !seen.has(params[0])) {
      seen.add(params[0]);
      running.child.kill("SIGKILL");
    }
    return answer;
  });
  const codes = [];
  do {
    running = startCommand({ ...place, rpcUrl }, [...setUpMiner("2"), "-w", "miner"], { env, key: otherMiner });
    codes.push((await running.ended).code);
  } while (codes.at(-1) === null && codes.length < 6);

  expect([codes, seen.size]).toEqual([[null, null, null, 0], 3]);
  const client = new CollateralClient(place.chain, contract, place.senderOf(otherMiner));
  expect(await client.positions()).toMatchObject([{ collateral: parseTao("2") }]);
  expect(await place.spentByMiner()).toBeLessThan(parseTao("2.02"));

  const hotkey = wallets.miner.hotkey.address;
  const labelled = { hotkeys: [{ uid: 3, hotkey }] };
  const run = (...args) => surety(place, [...args, "--json"], { key: stranger });
  await client.reclaimAll();
  expect((await run("status", "--miner-address", hotkey, "--hotkeys")).json.positions).toMatchObject([labelled]);
  expect((await run("reclaims", "--hotkeys")).json.reclaims).toMatchObject([labelled]);
  expect((await run("verify", "--expected-trustee", wallets.validator.hotkey.address)).code).toBe(0);

  const rows = [hotkey, wallets.miner2.hotkey.address].map((party) => `${party},${uuid(1)},0.5\n`);
  writeFileSync(join(place.folder, "slashes.csv"), `miner_address,executor_uuid,amount_tao\n${rows.join("")}`);
  expect((await run("slash", "--file", "slashes.csv", "--yes")).json.error.details).toEqual([
    expect.stringMatching(/^line 3: .* is linked to no H160 on subnet 1/),
  ]);
  const slashed = await run(
    "slash",
    "--miner-address",
    hotkey,
    "--executor-uuid",
    uuid(1),
    "--amount-tao",
    "0.5",
    "--yes",
  );
  expect(slashed.json.slashes).toMatchObject([{ miner: otherMiner.address, amountTao: "0.5" }]);

  const [{ address }] = (await deployCheckpoint(place.chain, place.senderOf())).results;
  for (const account of [miner, otherMiner])
    await new CheckpointClient(place.chain, address, place.senderOf(account)).put(Buffer.from("x"));
  const listed = await run(
    "checkpoint",
    "list",
    "--contract-address",
    address,
    "--sender",
    hotkey,
    "--hotkeys",
    "--netuid",
    "1",
  );
  expect(listed.json.checkpoints).toMatchObject([{ sender: otherMiner.address, ...labelled }]);
});

test("at a base fee of 5 gwei, a validator is funded by that fee, and a subnet that charges stops it before it pays", async () => {
  const walletsDirectory = scratchFolder();
  const { folder, proxy, rpc, charge, submitted, chain } = await startNewerRuntime({
    hasDeposit: false,
    devnet: { walletsDirectory },
  });
  await rpc("hardhat_setBalance", stranger.address, "0x0");
  await rpc("hardhat_setNextBlockBaseFeePerGas", toHex(parseTao("5e-9")));
  const args = [...SET_UP_VALIDATOR, "-w", "validator", "--wallet-path", walletsDirectory, "--json"];
  const setUp = async () => (await surety({ folder, rpcUrl: proxy.rpcUrl }, args, { key: stranger })).json;

  await charge(1);
  expect((await setUp()).error).toMatchObject({
    code: "FreeCommitmentDisabled",
    hint: expect.stringMatching(/deploy collateral.*--contract-address/),
  });
  expect(submitted()).toEqual([]);

  await charge(1, { enabled: false });
  const { transactions } = await setUp();
  const deployment = transactions.find(({ step }) => step === "deploy");
  expect((await chain.balance(stranger.address)) + parseTao(deployment.feeTao)).toBe(parseTao("0.089998"));
});
