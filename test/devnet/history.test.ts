import { toHex } from "viem";
import { describe, expect, it } from "vitest";
import { ALICE, CODE, CONTRACT, GWEI, type Node, STRANGER, start, words } from "./harness.ts";

async function headTime(node: Node): Promise<number> {
  return Number((await node.rpc("eth_getBlockByNumber", "latest")).timestamp);
}

describe("blocks", () => {
  it("keep Subtensor's gas limit and base fee, empty or full", async () => {
    const node = await start();
    await node.rpc("hardhat_mine", 50);
    await node.rpc("hardhat_setCode", CONTRACT, "0xfe");
    await node.send({ to: CONTRACT, gas: 65_000_000n });
    await node.rpc("evm_mine");

    const fee = toHex(10n * GWEI);
    const head = await node.rpc("eth_getBlockByNumber", "latest");
    expect(head).toMatchObject({ number: toHex(53), gasLimit: toHex(75_000_000), baseFeePerGas: fee });
    expect(await node.rpc("eth_gasPrice")).toBe(fee);
    expect(await node.rpc("eth_maxPriorityFeePerGas")).toBe("0x0");
    expect((await node.rpc("eth_feeHistory", "0x2", "latest")).baseFeePerGas).toEqual([fee, fee, fee]);
  });

  it("give their transactions and receipts", async () => {
    const node = await start();
    const hash = await node.send();
    const receipt = await node.rpc("eth_getTransactionReceipt", hash);

    expect(await node.rpc("eth_getBlockReceipts", "latest")).toEqual([receipt]);
    expect(await node.rpc("eth_getBlockReceipts", receipt.blockHash)).toEqual([receipt]);
    expect((await node.rpc("eth_getBlockByHash", receipt.blockHash, true)).transactions[0].hash).toBe(hash);
    expect(await node.rpc("eth_getBlockTransactionCountByNumber", "0x2")).toBe("0x1");
    expect((await node.rpc("eth_getTransactionByBlockNumberAndIndex", "0x2", "0x0")).hash).toBe(hash);
    expect(await node.rpc("eth_getTransactionByBlockHashAndIndex", receipt.blockHash, "0x1")).toBeNull();
  });

  it("that are still to come are null, and have no state", async () => {
    const node = await start();
    expect(await node.rpc("eth_getBlockByNumber", "0x2")).toBeNull();
    expect((await node.error("eth_getCode", ALICE, "0x2")).message).toBe(
      "Expect block number from id: BlockId::Number(2)",
    );
    expect((await node.error("eth_getCode", ALICE, { blockHash: words(1) })).message).toBe("header not found");
  });
});

describe("time", () => {
  it("does not run ahead of the clock in a burst of blocks", async () => {
    const node = await start();
    for (let index = 0; index < 50; index++) await node.rpc("evm_mine");
    await node.rpc("hardhat_mine", 500);
    expect(await headTime(node)).toBeLessThanOrEqual(Date.now() / 1000 + 1);
  });

  it("moves on request", async () => {
    const node = await start();
    const before = await headTime(node);
    await node.rpc("evm_increaseTime", 86_400);
    await node.rpc("evm_mine");
    expect(await headTime(node)).toBeGreaterThanOrEqual(before + 86_400);

    await node.rpc("evm_setNextBlockTimestamp", "0xf0000000");
    await node.send();
    expect(await headTime(node)).toBe(0xf0000000);
    await node.rpc("evm_mine", 0xf1000000);
    expect(await headTime(node)).toBe(0xf1000000);
  });
});

describe("steering", () => {
  it("returns to a snapshot, pool included", async () => {
    const node = await start();
    const snapshot = await node.rpc("evm_snapshot");
    await node.send({ value: 1n });
    await node.send({ nonce: 5 });

    expect(await node.rpc("evm_revert", snapshot)).toBe(true);
    expect(await node.rpc("eth_blockNumber")).toBe("0x1");
    expect(await node.rpc("eth_getBalance", STRANGER)).toBe("0x0");
    await expect(node.send({ nonce: 5 })).resolves.toMatch(/^0x/);
  });

  it("raises the base fee", async () => {
    const node = await start();
    await node.rpc("hardhat_setNextBlockBaseFeePerGas", toHex(30n * GWEI));

    expect(await node.rpc("eth_gasPrice")).toBe(toHex(30n * GWEI));
    await expect(node.send()).rejects.toThrow("gas price less than block base fee");
  });

  it("acts as any account", async () => {
    const node = await start();
    await node.rpc("hardhat_setBalance", STRANGER, toHex(10n ** 18n));
    await node.rpc("hardhat_impersonateAccount", STRANGER);
    await node.rpc("eth_sendTransaction", { from: STRANGER, to: CONTRACT, value: "0x7" });
    expect(await node.rpc("eth_getBalance", CONTRACT)).toBe("0x7");
  });
});

describe("finality", () => {
  it.each(["finalized", "safe"])("puts %s behind the head by the lag", async (tag) => {
    const node = await start({ finalityLag: 2 });
    expect((await node.rpc("eth_getBlockByNumber", tag)).number).toBe("0x0");
    for (const nonce of [0, 1, 2]) await node.send({ nonce, value: 1n });

    expect((await node.rpc("eth_getBlockByNumber", tag)).number).toBe("0x2");
    expect(await node.rpc("eth_getBalance", STRANGER, tag)).toBe("0x1");
    expect(await node.rpc("eth_getTransactionCount", ALICE, { blockNumber: tag })).toBe("0x1");
    expect(await node.rpc("eth_call", { data: "0x435f5260205ff3" }, tag)).toBe(words(2));
  });

  it("is immediate by default", async () => {
    const node = await start();
    expect((await node.rpc("eth_getBlockByNumber", "finalized")).number).toBe("0x1");
  });
});

describe("pruning", () => {
  it("forgets a block once it is no longer among those kept", async () => {
    const node = await start({ prune: 3 });
    await node.rpc("hardhat_setCode", CONTRACT, CODE.load);
    await node.rpc("hardhat_setStorageAt", CONTRACT, "0x0", words(7));
    const hash = await node.send();
    await node.rpc("hardhat_mine", 2);
    const { blockHash } = await node.rpc("eth_getTransactionReceipt", hash);
    const substrateHash = await node.rpc("chain_getBlockHash", 2);
    expect(await node.rpc("eth_call", { to: CONTRACT }, { blockHash })).toBe(words(7));
    expect(await node.rpc("eth_getStorageAt", CONTRACT, words(0), "0x2")).toBe(words(7));

    await node.rpc("evm_mine");
    expect(await node.rpc("eth_getBlockByNumber", "0x2")).toBeNull();
    expect(await node.rpc("eth_getBlockByHash", blockHash)).toBeNull();
    expect(await node.rpc("eth_getBlockReceipts", "0x2")).toBeNull();
    expect(await node.rpc("eth_getTransactionReceipt", hash)).toBeNull();
    expect(await node.rpc("eth_getTransactionByHash", hash)).toBeNull();
    expect(await node.rpc("eth_getCode", CONTRACT, "0x2")).toBe("0x");
    expect(await node.rpc("eth_getStorageAt", CONTRACT, "0x0", "0x2")).toBe(words(0));
    expect(await node.error("eth_call", { to: CONTRACT }, "0x2")).toEqual({
      code: -32603,
      message: "failed to retrieve Runtime Api version",
    });
    expect(await node.error("eth_getBalance", ALICE, { blockHash })).toEqual({
      code: -32603,
      message: "Fetch account balances failed: State already discarded",
    });
    expect(await node.rpc("chain_getBlockHash", 2)).toBe(substrateHash);
  });

  it("spares the finalized block", async () => {
    const node = await start({ prune: 1, finalityLag: 3 });
    await node.rpc("hardhat_mine", 9);
    expect((await node.rpc("eth_getBlockByNumber", "finalized")).number).toBe("0x7");
    expect(await node.rpc("eth_getBlockByNumber", "0x6")).toBeNull();
  });
});

describe("chain_getBlockHash", () => {
  it("tells two runs apart at block 1, and is not the EVM hash", async () => {
    const [node, other] = [await start(), await start()];
    const hash = await node.rpc("chain_getBlockHash", 1);

    expect(hash).toMatch(/^0x[0-9a-f]{64}$/);
    expect(hash).not.toBe((await node.rpc("eth_getBlockByNumber", "0x1")).hash);
    expect(hash).not.toBe(await other.rpc("chain_getBlockHash", 1));
    expect(await node.rpc("chain_getBlockHash", 0)).toBe(await other.rpc("chain_getBlockHash", 0));
    expect(await node.rpc("chain_getBlockHash")).toBe(hash);
    expect(await node.rpc("chain_getBlockHash", 2)).toBeNull();
  });
});
