import { encodeAddress } from "@polkadot/util-crypto";
import { describe, expect, it } from "vitest";
import { ALICE, CODE, CONTRACT, request, STRANGER, start, words } from "../harness.ts";
import { account, RAO_PER_TAO, startSubstrate } from "./harness.ts";

describe("blocks", () => {
  it("share the EVM's numbers, times, finality and pruning, under hashes that a client can recompute", async () => {
    const { node, api } = await startSubstrate({ finalityLag: 2, prune: 5 });
    await node.rpc("hardhat_mine", 16_384);
    for (const height of [0, 1, 63, 64, 16_383, 16_384]) {
      const hash = await node.rpc("chain_getBlockHash", height);
      expect(api.createType("SignedBlock", await node.rpc("chain_getBlock", hash)).block.header.hash.toHex()).toBe(
        hash,
      );
    }

    const evm = await node.rpc("eth_getBlockByNumber", "finalized");
    const finalized = await api.at(await api.rpc.chain.getFinalizedHead());
    expect((await finalized.query.system.number()).toNumber()).toBe(Number(evm.number));
    expect((await finalized.query.timestamp.now()).toNumber()).toBe(evm.timestamp * 1000);

    const key = api.query.system.number.key();
    expect(await node.rpc("state_getStorage", key, await node.rpc("chain_getBlockHash", 16_381))).toBe("0xfd3f0000");
    const pruned = await node.error("state_getStorage", key, await node.rpc("chain_getBlockHash", 16_380));
    expect(pruned).toMatchObject({ code: 4003, message: expect.stringContaining("State already discarded") });
    expect((await node.error("state_getStorage", key, evm.hash)).message).toContain("Header was not found");
  });
});

describe("subnets", () => {
  it("start with the development wallets on subnet 1", async () => {
    const { node, api } = await startSubstrate();
    const query = api.query.subtensorModule;
    const wallets = await node.wallets();
    for (const { hotkey, uid } of wallets) expect((await query.uids(1, hotkey.address)).toJSON()).toBe(uid ?? null);

    const [owner] = wallets;
    expect((await query.validatorPermit(1)).toJSON()).toEqual([true, true, true, false, false, false]);
    expect(String(await query.subnetOwnerHotkey(1))).toBe(owner.hotkey.address);
    expect(String(await query.owner(owner.hotkey.address))).toBe(owner.coldkey.address);
    expect((await query.totalHotkeyAlpha(owner.hotkey.address, 1)).toBigInt()).toBe(50_000n * RAO_PER_TAO);
    expect((await query.networksAdded.multi([1, 2])).map(({ isTrue }) => isTrue)).toEqual([true, false]);
  });

  it("take 2,560 hotkeys at once, which are listed 1,000 at a time", async () => {
    const { node, api } = await startSubstrate();
    const before = await node.rpc("chain_getBlockHash");
    const hotkeys = Array.from({ length: 2560 }, (_, n) => `0x${n.toString(16).padStart(64, "0")}`);
    const uids = await node.rpc(
      "devnet_registerHotkeys",
      7,
      hotkeys.map((hotkey) => ({ hotkey })),
    );
    expect(uids).toEqual(hotkeys.map((_, uid) => uid));

    const prefix = api.query.subtensorModule.keys.keyPrefix(7);
    const keys = [];
    for (const size of [1000, 1000, 560]) {
      const page = await node.rpc("state_getKeysPaged", prefix, 1000, keys.at(-1));
      expect(page).toHaveLength(size);
      keys.push(...page);
    }
    const [{ changes }] = await node.rpc("state_queryStorageAt", keys);
    expect(changes.map(([, hotkey]) => hotkey).sort()).toEqual(hotkeys);
    expect((await node.error("state_getKeysPaged", prefix, 1001)).code).toBe(4002);
    expect(await node.rpc("state_getKeysPaged", prefix, 1000, null, before)).toEqual([]);
  });

  it("lose a recycled UID's association, and keep its old hotkey's commitment", async () => {
    const { node, api, hot } = await startSubstrate();
    const { subtensorModule: query, commitments } = api.query;
    const hotkey = hot("owner").address;
    await node.rpc("devnet_setCommitments", 1, [{ hotkey, fields: [{ Raw2: "0xff00" }] }]);
    await node.rpc("devnet_setAssociations", 1, [{ uid: 0, address: STRANGER }]);
    const earlier = await api.at(await node.rpc("chain_getBlockHash"));

    await node.rpc("devnet_deregisterUid", 1, 0, { hotkey: account(1), stake: "5" });
    expect(String(await query.keys(1, 0))).toBe(encodeAddress(account(1)));
    expect((await query.blockAtRegistration(1, 0)).toNumber()).toBe(4);
    expect((await query.uids(1, hotkey)).isNone).toBe(true);
    expect((await query.associatedEvmAddress(1, 0)).isNone).toBe(true);
    expect((await query.validatorPermit(1))[0].isFalse).toBe(true);
    expect((await commitments.commitmentOf(1, hotkey)).toJSON().info.fields).toEqual([{ raw2: "0xff00" }]);
    expect((await earlier.query.subtensorModule.associatedEvmAddress(1, 0)).toJSON()).toEqual([STRANGER, 3]);

    await node.rpc("devnet_deregisterUid", 1, 3);
    expect(await query.keys.entries(1)).toHaveLength(5);
    await node.rpc("devnet_setStorage", [[commitments.maxSpace.key(), "0x64000000"]]);
    expect((await commitments.maxSpace()).toNumber()).toBe(100);
  });

  it("are left alone by bad parameters", async () => {
    const node = await start();
    const hotkey = account(1);
    for (const [method, ...params] of [
      ["devnet_registerHotkeys", 1, [{ hotkey }, { hotkey }]],
      ["devnet_registerHotkeys", 1, [{ hotkey: STRANGER }]],
      ["devnet_registerHotkeys", 1, [{ hotkey, stake: -1 }]],
      ["devnet_deregisterUid", 1, 6],
      ["devnet_setAssociations", 2, [{ uid: 0, address: STRANGER }]],
      ["devnet_setCommitments", 1, [{ hotkey, fields: [{ Raw: "0x01" }] }]],
    ] as [string, ...unknown[]][]) {
      expect((await node.error(method, ...params)).code, method).toBe(-32602);
    }

    const junk = [null, -1, "", "0x", "0xff", hotkey, [], [[]], {}];
    const { methods } = await node.rpc("rpc_methods");
    const batch = methods.flatMap((name) =>
      junk.flatMap((value) => [request(name, [value]), request(name, [value, value])]),
    );
    expect(await node.rpc("eth_blockNumber")).toBe("0x1");
    const responses = (await (await node.post(batch)).json()) as { error?: { message: string } }[];
    expect(responses.filter(({ error }) => /^\w*Error:/.test(error?.message))).toEqual([]);
  });
});

describe("devnet_evmCall", () => {
  it("changes a contract's state, and leaves no transaction or log", async () => {
    const node = await start();
    // Stores its calldata in slot 0, and logs.
    await node.rpc("hardhat_setCode", CONTRACT, "0x5f355f555f5fa0");
    await node.rpc("devnet_evmCall", { from: ALICE, to: CONTRACT, data: words(7) });
    expect(await node.rpc("eth_getStorageAt", CONTRACT, 0)).toBe(words(7));
    expect((await node.rpc("eth_getBlockByNumber", "0x2", true)).transactions).toEqual([]);
    expect(await node.rpc("eth_getBlockReceipts", "0x2")).toEqual([]);

    const visible = await node.send({ to: CONTRACT, nonce: 1 });
    expect(await node.rpc("eth_getLogs", { fromBlock: "earliest" })).toMatchObject([{ transactionHash: visible }]);

    await node.rpc("hardhat_setCode", CONTRACT, CODE.revert);
    expect((await node.error("devnet_evmCall", { from: ALICE, to: CONTRACT })).message).toMatch(/revert/);
  });
});
