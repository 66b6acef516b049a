import { type Hex, keccak256, toHex } from "viem";
import { describe, expect, it } from "vitest";
import { ALICE, CODE, CONTRACT, GWEI, STRANGER, sign, start, TAO } from "./harness.ts";

const NEVER_MS = 3_600_000;

describe("a refused transaction", () => {
  it.each([
    ["insufficient funds for gas * price + value", { value: 10_000n * TAO }],
    ["gas price less than block base fee", { maxFeePerGas: 10n * GWEI - 1n }],
    ["gas price less than block base fee", { gasPrice: 10n * GWEI - 1n }],
    ["gas price less than block base fee", { gasPrice: 1n, accessList: [] }],
    ["exceeds block gas limit", { gas: 65_000_001n }],
    ["intrinsic gas too low", { gas: 20_999n }],
    ["invalid chain id", { chainId: 964 }],
    ["invalid chain id", { chainId: 964, gasPrice: 10n * GWEI }],
    ["max initcode size exceeded", { to: undefined, gas: 9_000_000n, data: `0x${"00".repeat(49_153)}` as Hex }],
  ])("says %s", async (message, fields) => {
    const node = await start();
    expect(await node.error("eth_sendRawTransaction", await sign(fields))).toEqual({ code: -32603, message });
    expect(await node.rpc("eth_blockNumber")).toBe("0x1");
  });

  it("says nonce too low", async () => {
    const node = await start();
    await node.send();
    const error = await node.error("eth_sendRawTransaction", await sign({ value: 1n }));
    expect(error).toEqual({ code: -32603, message: "nonce too low" });
  });

  it.each(["0x", "0x12", "0x02c0", "0x03c3808080", "0xc3c0c0c0", "0x02ffffffff"])("cannot decode %s", async (raw) => {
    const node = await start();
    const error = await node.error("eth_sendRawTransaction", raw);
    expect(error).toEqual({ code: -32603, message: "decode transaction failed" });
  });

  it("is known already, and no fee replaces it", async () => {
    const node = await start({ blockTimeMs: NEVER_MS });
    const hash = await node.send();
    const richer = await sign({ maxFeePerGas: 1000n * GWEI, maxPriorityFeePerGas: 500n * GWEI });

    expect(await node.error("eth_sendRawTransaction", await sign())).toEqual({
      code: -32603,
      message: "already known",
    });
    expect((await node.error("eth_sendRawTransaction", richer)).message).toBe("replacement transaction underpriced");
    await node.rpc("evm_mine");
    expect((await node.rpc("eth_getBlockByNumber", "latest")).transactions).toEqual([hash]);
  });
});

describe("without a block time", () => {
  it("mines each transaction at once, at the base fee", async () => {
    const node = await start();
    const hash = await node.send({ value: TAO, gas: 65_000_000n, maxFeePerGas: 20n * GWEI });

    expect(await node.rpc("eth_getTransactionReceipt", hash)).toMatchObject({ blockNumber: "0x2", status: "0x1" });
    expect(await node.rpc("eth_getBalance", ALICE)).toBe(toHex(9_999n * TAO - 21_000n * 10n * GWEI));
  });

  it("mines a reverting transaction and returns its hash", async () => {
    const node = await start();
    await node.rpc("hardhat_setCode", CONTRACT, CODE.revert);
    const raw = await sign({ to: CONTRACT });

    expect(await node.rpc("eth_sendRawTransaction", raw)).toBe(keccak256(raw));
    expect((await node.rpc("eth_getTransactionReceipt", keccak256(raw))).status).toBe("0x0");
  });

  it("queues a future nonce until the gap fills", async () => {
    const node = await start();
    const third = await node.send({ nonce: 2 });
    const second = await node.send({ nonce: 1 });
    expect(await node.rpc("eth_blockNumber")).toBe("0x1");
    expect(await node.rpc("eth_getTransactionCount", ALICE, "pending")).toBe("0x0");
    expect((await node.rpc("eth_getTransactionByHash", third)).blockNumber).toBeNull();

    const first = await node.send({ nonce: 0 });
    expect((await node.rpc("eth_getBlockByNumber", "latest")).transactions).toEqual([first, second, third]);
  });

  it("takes as many blocks as the released transactions need", async () => {
    const node = await start();
    await node.rpc("hardhat_setCode", CONTRACT, "0xfe");
    for (const nonce of [2, 1, 0]) await node.send({ nonce, to: CONTRACT, gas: 60_000_000n });

    expect(await node.rpc("eth_blockNumber")).toBe("0x4");
    expect(await node.rpc("eth_getTransactionCount", ALICE)).toBe("0x3");
  });

  it("signs for a development account, even when asked many times at once", async () => {
    const node = await start();
    const send = () => node.rpc("eth_sendTransaction", { from: ALICE, to: STRANGER, value: "0x1" });
    await Promise.all(Array.from({ length: 10 }, send));

    expect(await node.rpc("eth_getBalance", STRANGER)).toBe("0xa");
    expect(await node.rpc("eth_getBalance", ALICE)).toBe(toHex(10_000n * TAO - 10n - 210_000n * 10n * GWEI));
  });
});

describe("with a block time", () => {
  it("counts waiting transactions up to the first gap in the pending nonce", async () => {
    const node = await start({ blockTimeMs: NEVER_MS });
    for (const nonce of [0, 1, 3]) await node.send({ nonce });

    expect(await node.rpc("eth_getTransactionCount", ALICE, "latest")).toBe("0x0");
    expect(await node.rpc("eth_getTransactionCount", ALICE, "pending")).toBe("0x2");
  });

  it("orders a block by arrival, not by tip", async () => {
    const node = await start({ blockTimeMs: NEVER_MS });
    const first = await node.send({}, 1);
    const second = await node.send({ maxFeePerGas: 99n * GWEI, maxPriorityFeePerGas: 50n * GWEI }, 2);
    await node.rpc("evm_mine");

    expect((await node.rpc("eth_getBlockByNumber", "latest")).transactions).toEqual([first, second]);
  });

  it("drops a transaction whose money an earlier one spent, and goes on", async () => {
    const node = await start({ blockTimeMs: NEVER_MS });
    const paid = await node.send({ nonce: 0, value: 9_000n * TAO });
    const unpaid = await node.send({ nonce: 1, value: 9_000n * TAO });
    await node.send({ nonce: 2 });
    expect((await node.rpc("eth_getBlockByNumber", "pending")).transactions).toEqual([paid]);
    await node.rpc("evm_mine");

    expect((await node.rpc("eth_getBlockByNumber", "latest")).transactions).toEqual([paid]);
    expect(await node.rpc("eth_getTransactionByHash", unpaid)).toBeNull();
  });

  it("mines by itself", async () => {
    const node = await start({ blockTimeMs: 20 });
    const hash = await node.send();
    const status = async () => (await node.rpc("eth_getTransactionReceipt", hash))?.status;
    await expect.poll(status, { timeout: 30_000 }).toBe("0x1");
  });
});
