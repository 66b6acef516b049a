import { expect, test } from "vitest";
import { readLink, readLinks } from "../../src/bridge/index.ts";
import { linkOperation, planLink } from "../../src/bridge/link.ts";
import { createProof } from "../../src/bridge/proof.ts";
import { miner, otherMiner } from "../support/chain.ts";
import { raw, startSubnet, text } from "./support.ts";

async function start() {
  const subnet = await startSubnet();
  const { substrate, wallets, signerOf } = subnet;
  const link = (name, { privateKey }, request = {}, options = {}) => {
    const { hotkey } = wallets[name];
    const operation = linkOperation(substrate, { netuid: 1, hotkey: hotkey.address, privateKey, ...request });
    return signerOf(hotkey).send(operation, options);
  };
  const linkOf = (name) => readLink(substrate, 1, wallets[name].hotkey.address);
  const proofOf = (name, { privateKey }) => raw(createProof(wallets[name].hotkey.address, privateKey));
  return { ...subnet, link, linkOf, proofOf };
}

test("links by commitment beside a subnet's data, once, and relinks in place", async () => {
  const { link, linkOf, commit } = await start();
  await commit("miner-ed25519", text("model:abc"));
  const { results } = await link("miner-ed25519", miner);
  expect(results[0].warnings).toEqual([expect.stringMatching(/block number.*--method native/)]);
  expect(await link("miner-ed25519", miner)).toEqual({ results: [], transactions: [], resumed: false });

  await link("miner-ed25519", otherMiner);
  expect(await linkOf("miner-ed25519")).toMatchObject({ h160: otherMiner.address, commitment: { field: 1 } });
  await link("miner-ed25519", otherMiner, { replace: true });
  expect(await linkOf("miner-ed25519")).toMatchObject({ commitment: { field: 0 }, notes: [] });
});

test("sends nothing if the slot changes while the question is open", async () => {
  const { link, linkOf, commit } = await start();
  const confirm = () => commit("miner", text("new"));
  await expect(link("miner", miner, {}, { confirm })).rejects.toMatchObject({ code: "SlotChanged" });
  expect((await linkOf("miner")).status).toBe("unlinked");
});

test("links UID 0 natively, and explains the rate limit and a disagreement", async () => {
  const { link, linkOf, substrate, wallets } = await start();
  const { results } = await link("owner", miner, { method: "native" });
  expect(results[0].warnings).toEqual([expect.stringMatching(/cannot be changed for a day/)]);
  expect(await linkOf("owner")).toMatchObject({ uid: 0, h160: miner.address });
  expect((await link("owner", miner, { method: "native" })).results).toEqual([]);
  await expect(link("owner", otherMiner, { method: "native" })).rejects.toThrow(/7,200 blocks/);

  const plan = await planLink(substrate, { netuid: 1, hotkey: wallets.owner.hotkey.address, h160: otherMiner.address });
  expect(plan.warnings).toEqual([expect.stringMatching(/neither counts/)]);
});

test("explains an unknown subnet, an unregistered hotkey, another's key and the byte budget", async () => {
  const { link, commit, rpc, wallets } = await start();
  await expect(link("miner", miner, { netuid: 9 })).rejects.toMatchObject({ code: "NoSubnet" });
  await expect(link("unregistered", miner)).rejects.toMatchObject({
    hint: expect.stringContaining("btcli subnet register --netuid 1"),
  });
  await expect(link("miner", miner, { hotkey: wallets.miner2.hotkey.address })).rejects.toMatchObject({
    code: "WrongKey",
  });
  const confirm = () => rpc("devnet_deregisterUid", 1, wallets.miner2.uid);
  await expect(link("miner2", miner, {}, { confirm })).rejects.toThrow(/included and failed.*not registered/);

  const big = { BigRaw: `0x${"ab".repeat(512)}` };
  await commit("miner", big, big);
  await link("miner", miner);
  await link("miner", otherMiner);
  await expect(link("miner", miner)).rejects.toThrow(/byte budget/);
});

test("resolves a subnet with junk, a conflict, a shared address and a recycled UID", async () => {
  const { substrate, commit, associate, proofOf, rpc, wallets, linkOf } = await start();
  await commit("owner", text("null"), { BigRaw: proofOf("owner", miner).Raw128 }, proofOf("owner", otherMiner));
  await commit("validator", proofOf("owner", miner), raw("0xff00"), { ResetBondsFlag: null });
  await commit("validator2", proofOf("validator2", otherMiner));
  await associate("validator2", miner.address);
  await commit("miner", proofOf("miner", miner));
  await associate("miner", miner.address);
  const before = await substrate.head();
  await rpc("devnet_deregisterUid", 1, wallets.miner.uid, { hotkey: wallets.unregistered.hotkey.address });

  const { links, shared } = await readLinks(substrate, 1);
  expect(links.slice(0, 4)).toMatchObject([
    { uid: 0, h160: miner.address, notes: [expect.stringMatching(/the first proof counts/)] },
    { uid: 1, h160: null, status: "unlinked", notes: [expect.stringMatching(/Field 0 is no proof/)] },
    { uid: 2, h160: null, status: "conflict", native: { h160: miner.address } },
    { uid: 3, h160: null, hotkey: wallets.unregistered.hotkey.address },
  ]);
  expect(shared).toEqual([{ h160: miner.address, uids: [0, 2] }]);
  expect(await linkOf("miner")).toBeNull();
  expect((await readLinks(substrate, 1, before)).links[3].h160).toBe(miner.address);
});
