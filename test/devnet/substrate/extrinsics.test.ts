import { bnToU8a, compactAddLength, u8aConcat, u8aToHex } from "@polkadot/util";
import { keccak256 } from "viem";
import { privateKeyToAccount } from "viem/accounts";
import { describe, expect, it, vi } from "vitest";
import { account, RAO_PER_TAO, startSubstrate } from "./harness.ts";

const bytes = (length: number) => `0x${"07".repeat(length)}`;

describe("the pool", () => {
  it("checks the signature, genesis, runtime version, era, nonce and fee", async () => {
    const { node, api, send, cold, hot } = await startSubstrate();
    const transfer = () => api.tx.balances.transferKeepAlive(account(1), 1000);
    const { genesisHash, runtimeVersion } = api;
    const sign = (options = {}, signer = cold("miner")) =>
      transfer()
        .sign(signer, { nonce: 0, genesisHash, blockHash: genesisHash, runtimeVersion, ...options })
        .toHex();
    const refusal = async (hex: string) => {
      const { code, message, data } = await node.error("author_submitExtrinsic", hex);
      expect([code, message]).toEqual([1010, "Invalid Transaction"]);
      return data;
    };
    const mortal = (current: number, blockHash: string) => ({
      era: api.createType("ExtrinsicEra", { current, period: 4 }),
      blockHash,
    });

    const expiring = sign(mortal(1, await node.rpc("chain_getBlockHash", 1)));
    expect(await refusal(sign(mortal(3, genesisHash)))).toBe("Transaction has an ancient birth block");
    await node.rpc("hardhat_mine", 4);
    for (const hex of [
      expiring,
      sign().replace(/a10f$/, "a50f"),
      sign({}, cold("miner-ed25519")).replace(/a10f$/, "a50f"),
      sign({ genesisHash: account(2) }),
      sign({ runtimeVersion: { specVersion: 1, transactionVersion: 1 } }),
      sign(mortal(5, (await node.rpc("eth_getBlockByNumber", "0x5")).hash)),
    ]) {
      expect(await refusal(hex)).toBe("Transaction has a bad signature");
    }
    expect(await refusal(sign({}, hot("miner")))).toMatch(/^Inability to pay some fees/);

    expect((await send(transfer(), cold("miner-ed25519"))).error).toBeUndefined();
    await node.rpc("author_submitExtrinsic", sign());
    expect(await refusal(sign())).toBe("Transaction is outdated");

    const padded = u8aToHex(compactAddLength(u8aConcat(api.tx(sign({ nonce: 1 })).toU8a(true), [0])));
    for (const hex of ["0x", "0x0484", transfer().toHex(), padded]) {
      expect((await node.error("author_submitExtrinsic", hex)).code).toBe(1002);
    }
  });

  it("holds a future nonce until the gap is filled, and replaces nothing", async () => {
    const { node, api, cold, free } = await startSubstrate({ blockTimeMs: 1e9 });
    const sign = async (nonce: number, tip = 0) =>
      (await api.tx.balances.transferKeepAlive(account(1), 1000).signAsync(cold("miner"), { nonce, tip })).toHex();
    const second = await sign(1);
    await node.rpc("author_submitExtrinsic", second);
    expect((await node.error("author_submitExtrinsic", second)).code).toBe(1013);
    expect((await node.error("author_submitExtrinsic", await sign(1, 5))).code).toBe(1014);
    await node.rpc("evm_mine");
    expect(await node.rpc("system_accountNextIndex", cold("miner").address)).toBe(0);

    await node.rpc("author_submitExtrinsic", await sign(0));
    expect(await node.rpc("system_accountNextIndex", cold("miner").address)).toBe(2);
    expect(await node.rpc("author_pendingExtrinsics")).toHaveLength(2);
    expect(await free(account(1))).toBe(0n);
    await node.rpc("evm_mine");
    expect(await free(account(1))).toBe(2000n);
  });

  it("reports statuses, storage and heads over a WebSocket", async () => {
    const { node, api, cold } = await startSubstrate({ finalityLag: 2 }, "ws");
    const [statuses, balances, heads, finalized] = [[], [], [], []];
    await api.query.system.account(account(1), ({ data }) => balances.push(data.free.toNumber()));
    await api.rpc.chain.subscribeNewHeads(({ number }) => heads.push(number.toNumber()));
    await api.rpc.chain.subscribeFinalizedHeads(({ number }) => finalized.push(number.toNumber()));
    await api.tx.balances.transferKeepAlive(account(1), 1000).signAndSend(cold("miner"), ({ status, events }) => {
      statuses.push([status.type, events.at(-1)?.event.method]);
    });

    await vi.waitFor(
      () =>
        expect(statuses).toEqual([
          ["Ready", undefined],
          ["InBlock", "ExtrinsicSuccess"],
        ]),
      20_000,
    );
    await node.rpc("hardhat_mine", 2);
    await vi.waitFor(() => expect(statuses[2]).toEqual(["Finalized", "ExtrinsicSuccess"]), 20_000);
    expect({ balances, heads, finalized }).toEqual({ balances: [0, 1000], heads: [1, 2, 4], finalized: [0, 2] });
  });
});

describe("transfers", () => {
  it("charge the quoted fee, also when they fail, and keep to the existential deposit", async () => {
    const { api, send, cold, free } = await startSubstrate();
    const sender = cold("miner2");
    const { transferKeepAlive, transferAllowDeath } = api.tx.balances;
    const quote = async (call) => (await call.paymentInfo(sender)).partialFee.toBigInt();
    const allBut = async (rao: bigint) =>
      (await free(sender.address)) - (await quote(transferKeepAlive(account(1), 10n ** 13n))) - rao;

    const fee = await quote(transferKeepAlive(account(1), 499));
    const dust = await send(transferKeepAlive(account(1), 499), sender);
    expect(dust.error).toBe("BelowMinimum");
    expect(dust.events.TransactionFeePaid.actualFee.toBigInt()).toBe(fee);
    expect(await free(sender.address)).toBe(10_000n * RAO_PER_TAO - fee);

    expect((await send(transferAllowDeath(account(1), await allBut(-1n)), sender)).error).toBe("FundsUnavailable");
    expect((await send(transferKeepAlive(account(1), await allBut(499n)), sender)).error).toBe("NotExpendable");
    const rao = await allBut(499n);
    const { events } = await send(transferAllowDeath(account(1), rao), sender);
    expect(events.DustLost.amount.toNumber()).toBe(499);
    expect([await free(sender.address), await free(account(1))]).toEqual([0n, rao]);
  });

  it("go through a proxy, whose extrinsic succeeds whatever the inner call does", async () => {
    const { api, send, cold, free } = await startSubstrate();
    const transfer = (rao: bigint) => api.tx.balances.transferKeepAlive(account(1), rao);
    const through = (real: string, call) => send(api.tx.proxy.proxy(cold(real).address, null, call), cold("proxy"));
    const add = () => api.tx.proxy.addProxy(cold("proxy").address, "SmallTransfer", 0);
    const before = await free(cold("miner").address);

    expect((await through("miner", transfer(1000n))).events.ProxyExecuted.result.isOk).toBe(true);
    expect(await free(cold("miner").address)).toBe(before - 1000n);
    const tooMuch = await through("miner", transfer(before));
    expect([tooMuch.error, "ExtrinsicSuccess" in tooMuch.events]).toEqual(["FundsUnavailable", true]);
    expect((await through("miner", api.tx.proxy.addProxy(account(1), "Any", 0))).error).toBe("CallFiltered");

    expect((await through("miner2", transfer(1n))).error).toBe("NotProxy");
    expect((await send(add(), cold("miner2"))).events.Reserved.amount.toNumber()).toBe(93_000_000);
    expect((await send(add(), cold("miner2"))).error).toBe("Duplicate");
    expect((await through("miner2", transfer(RAO_PER_TAO))).error).toBe("CallFiltered");
    expect((await through("miner2", transfer(1n))).error).toBeUndefined();
    expect(await free(account(1))).toBe(1001n);
  });
});

describe("set_commitment", () => {
  it("is free for a registered hotkey, within three fields and the epoch's budget", async () => {
    const { node, api, send, hot } = await startSubstrate();
    const commit = (fields: object[], name = "miner") =>
      send(api.tx.commitments.setCommitment(1, { fields }), hot(name));
    const big = { BigRaw: bytes(512) };

    expect((await commit([{ Raw1: "0x01" }], "unregistered")).error).toBe("AccountNotAllowedCommit");
    await expect(commit([big, big, big, big])).rejects.toThrow(/1002/);
    await expect(commit([{ BigRaw: bytes(513) }])).rejects.toThrow(/1002/);

    expect((await commit([big, big, big])).events).toHaveProperty("Commitment");
    await commit([big, big, { BigRaw: bytes(440) }]);
    expect((await commit([{ Raw101: bytes(101) }])).error).toBe("SpaceLimitExceeded");
    await commit([{ Raw2: "0x0102" }]);
    expect((await commit([])).error).toBe("SpaceLimitExceeded");
    expect((await api.query.commitments.commitmentOf(1, hot("miner").address)).toJSON()).toEqual({
      deposit: 0,
      block: 6,
      info: { fields: [{ raw2: "0x0102" }] },
    });

    await node.rpc("hardhat_mine", 360);
    expect((await commit([{ Raw128: bytes(128) }])).error).toBeUndefined();
  });
});

describe("associate_evm_key", () => {
  it("needs a registered hotkey and the EVM key's signature, and works once in 7,200 blocks", async () => {
    const { node, api, send, hot } = await startSubstrate();
    const key = privateKeyToAccount(account(9));
    const associate = async (name: string, { block = 5, signature = undefined } = {}) => {
      const raw = u8aConcat(hot(name).publicKey, keccak256(bnToU8a(5, { bitLength: 64 })));
      signature ??= await key.signMessage({ message: { raw } });
      return send(api.tx.subtensorModule.associateEvmKey(1, key.address, block, signature), hot(name));
    };

    await expect(associate("unregistered")).rejects.toThrow("1010: Invalid Transaction: Custom error: 19");
    expect((await associate("owner", { block: 6 })).error).toBe("InvalidRecoveredPublicKey");
    expect((await associate("owner", { signature: bytes(65) })).error).toBe("InvalidIdentity");
    expect((await associate("owner")).events).toHaveProperty("EvmKeyAssociated");
    expect((await api.query.subtensorModule.associatedEvmAddress(1, 0)).toJSON()).toEqual([
      key.address.toLowerCase(),
      4,
    ]);

    await node.rpc("hardhat_mine", 7198);
    await expect(associate("owner")).rejects.toThrow("Custom error: 20");
    await node.rpc("evm_mine");
    expect((await associate("owner")).error).toBeUndefined();
  });
});
