import { join } from "node:path";
import { hexToBytes } from "viem";
import { generatePrivateKey, privateKeyToAddress } from "viem/accounts";
import { expect, test } from "vitest";
import { discover } from "../../src/bridge/index.ts";
import { CollateralClient, checkTerms, NodeError, parseTao } from "../../src/index.ts";
import { diagnose, planMinerSetup, planValidatorSetup } from "../../src/setup/index.ts";
import { keyFromSeed } from "../../src/wallet/substrate-pair.ts";
import { startSubnet } from "../bridge/support.ts";
import { uuid } from "../support/chain.ts";

async function start() {
  const subnet = await startSubnet();
  const { substrate, wallets, folder } = subnet;
  const options = { journalDirectory: join(folder, "journal") };
  const partyOf = (name) => {
    const [hotkey, coldkey] = [wallets[name].hotkey, wallets[name].coldkey].map(({ seed, scheme }) =>
      keyFromSeed(hexToBytes(seed), scheme),
    );
    const evmKey = generatePrivateKey();
    const request = { netuid: 1, hotkey: hotkey.address, coldkey: coldkey.address, h160: privateKeyToAddress(evmKey) };
    return { keys: { hotkey, coldkey, evmKey }, request };
  };
  const [validator, miner] = [partyOf("validator"), partyOf("miner")];
  const recordsDirectory = join(folder, "deployments");
  const planValidator = (more = {}) =>
    planValidatorSetup(substrate, { ...validator.request, recordsDirectory, ...more }, options);
  const planMiner = (more = {}) =>
    planMinerSetup(substrate, { ...miner.request, executorUuid: uuid(1), amount: parseTao("2"), ...more }, options);
  return { ...subnet, validator, miner, planValidator, planMiner };
}

const toDo = ({ steps }) => steps.filter((step) => !step.alreadyDone).map((step) => step.name);
const statuses = (findings) => findings.map(({ name, status }) => `${name} ${status}`);

test("a program sets up a validator and a miner, and a second plan has nothing to do", async () => {
  const { substrate, chain, validator, miner, planValidator, planMiner } = await start();
  const first = await planValidator({ decisionTimeout: 60 });
  expect(first.warnings).toEqual(expect.arrayContaining(checkTerms({ decisionTimeout: 60 })));
  expect(toDo(first)).toEqual(["link", "fund", "deploy", "publish"]);
  expect(first.warnings).toContainEqual(expect.stringContaining("under an hour"));
  const { contract } = await first.run(validator.keys);
  expect((await discover(substrate, 1)).contracts).toMatchObject([{ contract, trusted: true }]);

  const plan = await planMiner();
  expect(plan.needs).toEqual(["hotkey", "evmKey", "coldkey"]);
  const { transactions } = await plan.run(miner.keys);
  expect(transactions.map(({ step }) => step)).toEqual(["link", "fund", "deposit"]);
  await expect(plan.run(miner.keys)).rejects.toThrow("run already");

  const [again, validatorAgain] = [await planMiner(), await planValidator()];
  expect([toDo(again), toDo(validatorAgain), validatorAgain.needs]).toEqual([[], [], []]);
  expect(await again.run({ evmKey: miner.keys.evmKey })).toEqual({ contract, transactions: [] });
  const { h160, hotkey } = miner.request;
  expect((await new CollateralClient(chain, contract).position(h160, uuid(1))).collateral).toBe(parseTao("2"));

  const findings = await diagnose(substrate, { netuid: 1, hotkey, evmKey: { address: h160 } });
  expect(findings.map(({ status }) => status)).toEqual(Array(7).fill("passed"));
});

test("a missing or wrong key is refused before the first step, and a stop names its step", async () => {
  const { validator, miner, planValidator } = await start();
  await expect(planValidator({ coldkey: undefined })).rejects.toMatchObject({ code: "NoKey" });
  const plan = await planValidator();
  await expect(plan.run({ ...validator.keys, coldkey: undefined })).rejects.toMatchObject({ code: "NoKey" });
  await expect(plan.run({ ...validator.keys, evmKey: miner.keys.evmKey })).rejects.toMatchObject({ code: "WrongKey" });
  expect(toDo(await planValidator())).toContain("link");

  const stopping = new AbortController();
  let last: unknown;
  const onProgress = (progress) => {
    last = progress;
    if (progress.step === "deploy") stopping.abort(new Error("stopped"));
  };
  await expect(plan.run(validator.keys, { signal: stopping.signal, onProgress })).rejects.toThrow("stopped");
  expect(last).toMatchObject({ step: "deploy", transactions: [{ step: "link" }, { step: "fund" }] });
  expect(toDo(await planValidator())).toEqual(["deploy", "publish"]);
});

test("a diagnosis gives each fault as data, and goes on without a node", async () => {
  const { substrate, miner } = await start();
  const { hotkey } = miner.request;
  expect((await diagnose(substrate, { netuid: 1, hotkey })).filter(({ status }) => status === "failed")).toMatchObject([
    { name: "key", fix: "Run `surety key new`, or give --keyfile." },
    { name: "link", fix: "Run `surety link --netuid 1`." },
    { name: "contract" },
  ]);
  const findings = await diagnose(() => Promise.reject(new NodeError("It is away.")), { hotkey });
  expect(statuses(findings).slice(0, 2)).toEqual(["node failed", "wallet passed"]);
  expect(findings[0].error).toBeInstanceOf(NodeError);
});
