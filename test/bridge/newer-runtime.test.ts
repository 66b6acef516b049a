import { concat, size } from "viem";
import { describe, expect, test } from "vitest";
import { discover, fund, link, mirrorOf, publish, readLink, readLinks } from "../../src/bridge/index.ts";
import { linkOperation } from "../../src/bridge/link.ts";
import { createProof } from "../../src/bridge/proof.ts";
import { announcementOf } from "../../src/bridge/slot.ts";
import { deployCollateral, parseTao } from "../../src/index.ts";
import { miner, otherMiner, validator } from "../support/chain.ts";
import { NEW_ACCOUNT } from "./money-support.ts";
import { little, startNewerRuntime } from "./newer-runtime.ts";

const amount = parseTao("1");
const OWNER = `${NEW_ACCOUNT.toLowerCase()}${"77".repeat(12)}`;
const rawField = (data) => concat([little(size(data) + 1, 1), data]);

async function deploy({ chain, senderOf }) {
  return (await deployCollateral(chain, senderOf(validator), { netuid: 1 })).results[0].address;
}

describe.each([
  ["the coldkey", "miner", () => undefined],
  ["a proxy", "proxy", (wallets) => wallets.miner.coldkey.address],
])("fund, signed by %s,", (_, name, proxyFor) => {
  const send = ({ substrate, signerOf, wallets }, options?) =>
    fund(substrate, signerOf(wallets[name].coldkey), { to: NEW_ACCOUNT, amount, proxyFor: proxyFor(wallets) }, options);

  test("refuses an alias that appears after the preview, and then before any preview", async () => {
    const node = await startNewerRuntime();
    const refusal = { code: "BadDestination", message: expect.stringMatching(/is an alias of the account 5/) };
    await expect(send(node, { confirm: () => node.alias(NEW_ACCOUNT, OWNER) })).rejects.toMatchObject(refusal);
    await expect(send(node, { confirm: () => expect.unreachable() })).rejects.toMatchObject(refusal);
    expect(node.submitted()).toEqual([]);
  });

  test("sees an alias in a runtime that is newer than the connection", async () => {
    const node = await startNewerRuntime({ later: true });
    const confirm = () => node.alias(NEW_ACCOUNT, OWNER).then(node.upgrade);
    await expect(send(node, { confirm })).rejects.toMatchObject({ code: "BadDestination" });
    expect(node.submitted()).toEqual([]);
  });
});

describe("fund", () => {
  test("does not take an alias that it cannot read for none", async () => {
    const isAlias = (key) => key.endsWith(NEW_ACCOUNT.slice(2).toLowerCase());
    const spoil = ({ method, params }, result) =>
      method === "state_queryStorageAt" && params[0].some(isAlias) ? [] : result;
    const { substrate, signerOf, wallets, submitted } = await startNewerRuntime({ spoil });
    await expect(fund(substrate, signerOf(wallets.miner.coldkey), { to: NEW_ACCOUNT, amount })).rejects.toThrow(
      /evmAliases/,
    );
    expect(submitted()).toEqual([]);
  });

  test("goes by EVM.deposit, but not through a proxy that is only for transfers", async () => {
    // The local chain cannot decode the new call, and so refuses it when it is submitted.
    const { substrate, signerOf, wallets, submitted, chain } = await startNewerRuntime();
    const [real, proxy] = [signerOf(wallets.miner.coldkey), signerOf(wallets.proxy.coldkey)];
    const deposit = `1606${NEW_ACCOUNT.slice(2).toLowerCase()}0100ca9a3b00000000`;
    const send = (sender, proxyFor?) => fund(substrate, sender, { to: NEW_ACCOUNT, amount, proxyFor });

    await send(proxy, real.address);
    expect(await chain.balance(NEW_ACCOUNT)).toBe(amount - parseTao("500e-9"));

    await expect(send(real)).rejects.toMatchObject({ code: "TransactionRejected" });
    expect(submitted().at(-1)).toMatch(new RegExp(`${deposit}$`));

    const call = substrate.encodeCall("proxy.addProxy", proxy.address, "Any", 0);
    await real.send({
      name: "proxy",
      intent: call,
      plan: async () => call,
      encode: () => ({ call }),
      decode: () => call,
    });
    await expect(send(proxy, real.address)).rejects.toMatchObject({ code: "TransactionRejected" });
    expect(submitted().at(-1)).toMatch(new RegExp(`${wallets.miner.coldkey.publicKey.slice(2)}0100${deposit}$`));
  });

  test("lets a transfer that never arrived expire, once its address has become an alias", async () => {
    const { substrate, signerOf, wallets, faults, alias, submitted, rpc } = await startNewerRuntime({
      hasDeposit: false,
    });
    const send = (timeoutMs) =>
      fund(substrate, signerOf(wallets.miner.coldkey, { timeoutMs }), { to: NEW_ACCOUNT, amount });
    faults.losesExtrinsics = true;
    await expect(send(0)).rejects.toMatchObject({ code: "OutcomeUnknown" });
    faults.losesExtrinsics = false;
    await alias(NEW_ACCOUNT, OWNER);

    await expect(send(300)).rejects.toMatchObject({ code: "OutcomeUnknown" });
    await rpc("hardhat_mine", 130);
    await expect(send()).rejects.toMatchObject({ code: "BadDestination" });
    expect(submitted()).toHaveLength(1);
  });

  test("transfers to the mirror where the runtime has aliases and no deposit", async () => {
    const { substrate, signerOf, wallets } = await startNewerRuntime({ hasDeposit: false });
    await fund(substrate, signerOf(wallets.miner.coldkey), { to: NEW_ACCOUNT, amount });
    expect((await substrate.account(mirrorOf(NEW_ACCOUNT), await substrate.head())).free).toBe(amount);
  });
});

describe("a subnet that charges for commitments", () => {
  const input = { netuid: 1, privateKey: miner.privateKey };

  test("is explained before anything is sent, and still takes a native link", async () => {
    const node = await startNewerRuntime();
    const { substrate, signerOf, wallets, charge, submitted } = node;
    const [hotkey, contract] = [signerOf(wallets.miner.hotkey), await deploy(node)];
    await charge(250_000_000);
    const refusal = (hint) => ({
      code: "FreeCommitmentDisabled",
      message: expect.stringContaining("Subnet 1 charges for commitments, lately 0.25 TAO"),
      hint: expect.stringContaining(hint),
    });
    await expect(link(substrate, hotkey, input)).rejects.toMatchObject(refusal("--method native"));
    await expect(publish(substrate, hotkey, { netuid: 1, contract })).rejects.toMatchObject(
      refusal("--contract-address"),
    );
    expect(submitted()).toEqual([]);
    expect((await link(substrate, hotkey, { ...input, method: "native" })).transactions).toHaveLength(1);
  });

  test("is none if the price is off or another channel's, and leaves a link that is there alone", async () => {
    const { substrate, signerOf, wallets, charge } = await startNewerRuntime();
    const hotkey = signerOf(wallets.miner.hotkey);
    await charge(1, { enabled: false });
    await charge(1, { channel: 7 });
    expect((await link(substrate, hotkey, input)).transactions).toHaveLength(1);
    await charge(1);
    expect((await link(substrate, hotkey, input)).transactions).toEqual([]);
  });

  test("is explained when only the block shows it", async () => {
    // The newer name is given to an error that the local chain can raise.
    const errors = { Commitments: { FreeCommitmentDisabled: [2] } };
    const { substrate, signerOf, wallets, leaveNoSpace } = await startNewerRuntime({ errors });
    await leaveNoSpace();
    await expect(link(substrate, signerOf(wallets.miner.hotkey), input)).rejects.toMatchObject({
      code: "FreeCommitmentDisabled",
      message: expect.stringContaining("charges for commitments, and nothing was paid"),
      hint: expect.stringContaining("--method native"),
    });
  });
});

test("an address with too many UIDs is explained", async () => {
  const errors = { SubtensorModule: { EvmKeyAssociationLimitExceeded: [93] } };
  const { substrate, signerOf, wallets } = await startNewerRuntime({ errors });
  const hotkey = signerOf(wallets.miner.hotkey);
  // A signature for another hotkey makes the local chain raise the error that has that number.
  const operation = linkOperation(substrate, {
    netuid: 1,
    hotkey: wallets.miner2.hotkey.address,
    privateKey: miner.privateKey,
    method: "native",
  });
  await expect(hotkey.send({ ...operation, signer: undefined })).rejects.toMatchObject({
    code: "EvmKeyAssociationLimitExceeded",
    hint: "Use another EVM key, or --method commitment.",
  });
});

test("a failed reveal is read, and is erased with a warning when the slot is rewritten", async () => {
  const { substrate, wallets, setSlot } = await startNewerRuntime();
  const { address } = wallets.miner.hotkey;
  const failed = concat(["0x89080102", little(9, 8)]);
  await setSlot("miner", 1, failed, "0x04010203", failed);
  expect((await readLinks(substrate, 1)).links[3]).toMatchObject({ status: "unlinked" });

  const operation = linkOperation(substrate, { netuid: 1, hotkey: address, privateKey: miner.privateKey });
  const plan = await operation.plan();
  expect(plan.warnings).toContainEqual(expect.stringMatching(/could not be revealed.*erases it/));
  expect((await operation.encode(plan)).call).toMatch(/^0x120001000881[0-9a-f]{256}04010203$/);
});

test("channel 0 counts beside the slot, the later write wins, and other channels do not count", async () => {
  const node = await startNewerRuntime();
  const { substrate, wallets, setSlot, setChannel, charge, signerOf } = node;
  const { address } = wallets.validator.hotkey;
  const proofOf = ({ privateKey }) => rawField(createProof(address, privateKey));
  const linked = async () => (await readLink(substrate, 1, address)).h160;
  const contract = await deploy(node);

  await setSlot("validator", 5, proofOf(miner), rawField(announcementOf(NEW_ACCOUNT)));
  await setChannel("validator", 1, 9, proofOf(otherMiner));
  await setChannel("validator", 0, 9, "0x04010203");
  expect(await linked()).toBe(miner.address);
  await setChannel("validator", 0, 4, proofOf(validator));
  expect(await linked()).toBe(miner.address);

  await setChannel("validator", 0, 9, proofOf(validator), rawField(announcementOf(contract)));
  expect((await discover(substrate, 1)).contracts).toMatchObject([{ contract, trusted: true }]);
  await charge(1);
  const outcome = await publish(substrate, signerOf(wallets.validator.hotkey), { netuid: 1, contract, first: true });
  expect(outcome.transactions).toEqual([]);
});

test("under Null consensus only the holder of the one permit is a validator, not the owner", async () => {
  const node = await startNewerRuntime();
  const { substrate, wallets, setSlot, electOnly, signerOf } = node;
  const contract = await deploy(node);
  for (const name of ["owner", "validator"]) await setSlot(name, 1, rawField(announcementOf(contract)));
  const uids = async () => (await discover(substrate, 1)).contracts.map(({ uid }) => uid);
  expect(await uids()).toEqual([0, 1]);

  await electOnly(1);
  expect(await uids()).toEqual([1]);
  const [owner] = (await discover(substrate, 1, { all: true })).contracts;
  expect(owner).toMatchObject({
    uid: 0,
    isValidator: false,
    problems: expect.arrayContaining([expect.stringMatching(/Null consensus/)]),
  });

  const warnings = [];
  await publish(
    substrate,
    signerOf(wallets.validator2.hotkey),
    { netuid: 1, contract },
    { onPlan: (plan) => warnings.push(...plan.warnings) },
  );
  expect(warnings).toContainEqual(expect.stringMatching(/Null consensus/));
});
