import { keccak256, toHex } from "viem";
import { expect, test } from "vitest";
import { discover, publish as publishWith, readLink } from "../../src/bridge/index.ts";
import { createProof } from "../../src/bridge/proof.ts";
import { planPublish } from "../../src/bridge/publish.ts";
import { announcementOf } from "../../src/bridge/slot.ts";
import { deployCollateral } from "../../src/index.ts";
import { ss58Of } from "../../src/wallet/ss58.ts";
import { stranger, validator } from "../support/chain.ts";
import { raw, startSubnet, text } from "./support.ts";

async function start(intercept?) {
  const subnet = await startSubnet(undefined, intercept);
  const deploy = async (netuid) =>
    (await deployCollateral(subnet.chain, subnet.senderOf(validator), { netuid, decisionTimeout: 3600 })).results[0]
      .address;
  return { ...subnet, deploy, contract: await deploy(1) };
}

test("publishes once, keeps the proof, and takes the first place only when asked", async () => {
  const { substrate, wallets, signerOf, commit, associate, contract, deploy } = await start();
  const request = { netuid: 1, hotkey: wallets.validator.hotkey.address, contract };
  const publish = (extra = {}) => publishWith(substrate, signerOf(wallets.validator.hotkey), { ...request, ...extra });
  const proofField = async () => (await readLink(substrate, 1, request.hotkey)).commitment.field;

  await expect(publish({ contract: stranger.address })).rejects.toMatchObject({ code: "NoContract" });
  await expect(publish({ contract: await deploy(2) })).rejects.toMatchObject({ code: "WrongContract" });
  expect((await planPublish(substrate, request)).warnings).toEqual([
    expect.stringMatching(/not linked to this hotkey/),
  ]);
  expect(await planPublish(substrate, { ...request, contract: null })).toMatchObject({ slot: { after: [null] } });

  await commit("validator", raw(createProof(request.hotkey, validator.privateKey)));
  expect((await publish()).results[0].warnings).toEqual([
    expect.stringMatching(/--first/),
    expect.stringMatching(/the link is native/),
  ]);
  expect([(await publish()).results, await proofField()]).toEqual([[], 0]);

  await associate("validator", validator.address);
  expect((await publish({ first: true })).results[0].warnings).toEqual([]);
  expect([(await publish({ first: true })).results, await proofField()]).toEqual([[], 1]);
  expect((await discover(substrate, 1)).contracts).toMatchObject([
    { uid: 1, contract, stakeAlpha: "20000", trusted: true, trustee: validator.address, problems: [] },
  ]);
});

test("lists impostors and hostile contracts as problems, and fails only if the node does", async () => {
  let nodeFails = false;
  const { substrate, commit, associate, contract, deploy, rpc } = await start(({ calls, forward }) =>
    forward(calls.map((call) => (nodeFails && call.method === "eth_call" ? { ...call, method: "none" } : call))),
  );
  await commit(
    "owner",
    text('{"contract":{"address":7}}'),
    text(`{"contract":{"address":"${contract.toLowerCase()}"}}`),
  );
  await commit("validator", raw(announcementOf(contract)));
  await commit("validator2", raw(announcementOf(await deploy(2))));
  await commit("miner", raw(announcementOf(contract)));
  for (const name of ["validator", "validator2", "miner"]) await associate(name, validator.address);

  // No code, an endless loop, a revert, an invalid opcode, and a return of 16 MB.
  const hostile = ["0x", "0x5b5f56", "0x5f5ffd", "0xfe", "0x62ffffff5ff3"].map((code) => ({
    code,
    address: keccak256(code).slice(0, 42),
    hotkey: ss58Of(keccak256(toHex(code), "bytes")),
  }));
  for (const { address, code } of hostile) await rpc("hardhat_setCode", address, code);
  await rpc(
    "devnet_registerHotkeys",
    1,
    hostile.map(({ hotkey }) => ({ hotkey, validatorPermit: true })),
  );
  await rpc(
    "devnet_setCommitments",
    1,
    hostile.map(({ hotkey, address }) => ({ hotkey, fields: [raw(announcementOf(address))] })),
  );

  expect((await discover(substrate, 1)).contracts).toMatchObject([
    { uid: 0, contract, verified: true, trusted: false, problems: [expect.stringMatching(/has no link/)] },
    { uid: 1, trusted: true },
    { uid: 2, verified: false, trusted: false, problems: ["The netuid is 2, not 1."] },
    ...hostile.map(({ hotkey }) => ({ hotkey, verified: false, trusted: false, trustee: null })),
  ]);
  expect((await discover(substrate, 1, { all: true })).contracts[3]).toMatchObject({
    uid: 3,
    trusted: false,
    problems: ["The hotkey has no validator permit."],
  });

  nodeFails = true;
  await expect(discover(substrate, 1)).rejects.toMatchObject({ name: "RpcError" });
});
