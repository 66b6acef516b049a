import { encodeErrorResult, type Hex, parseAbi, toHex, zeroAddress } from "viem";
import { describe, expect, it } from "vitest";
import { ALICE, CODE, CONTRACT, GWEI, type Node, STRANGER, start, words } from "./harness.ts";

const REVERT = "VM Exception while processing transaction: revert";
const ERRORS = parseAbi(["error Error(string)", "error Late(uint256,uint256,uint256)"]);

async function startWith(code: Hex): Promise<Node> {
  const node = await start();
  await node.rpc("hardhat_setCode", CONTRACT, code);
  return node;
}

describe.each(["eth_call", "eth_estimateGas"])("%s", (method) => {
  it.each([
    [REVERT, "0x"],
    [`${REVERT} too late`, encodeErrorResult({ abi: ERRORS, errorName: "Error", args: ["too late"] })],
    [REVERT, encodeErrorResult({ abi: ERRORS, errorName: "Late", args: [1n, 2n ** 255n, 3n] })],
    [`${REVERT} \0\0`, encodeErrorResult({ abi: ERRORS, errorName: "Late", args: [1n, 2n, 3n] })],
  ])("reports a revert as %j, with its data", async (message, data) => {
    const node = await startWith(CODE.revert);
    expect(await node.error(method, { to: CONTRACT, data })).toEqual({ code: -32603, message, data });
  });

  it("drops a constructor's revert data", async () => {
    const node = await start();
    expect(await node.error(method, { data: "0x60205ffd" })).toEqual({ code: -32603, message: REVERT, data: "0x" });
  });

  it.each([
    ["InvalidCode(Opcode(254))", "0xfe"],
    ["InvalidJump", "0x5f56"],
    ["StackUnderflow", "0x50"],
    ["InvalidCode(Opcode(239))", "0x60ef5f5360015ff3"],
    ["CreateContractLimit", "0x6160015ff3"],
    ["CreateContractLimit", `0x${"00".repeat(49_153)}`],
  ])("reports the halt %s", async (name, data) => {
    const node = await start();
    expect(await node.error(method, { data })).toEqual({ code: -32603, message: `evm error: ${name}`, data: "0x" });
  });

  it("needs a balance only for value and stated fees", async () => {
    const node = await startWith("0x00");
    const call = { from: STRANGER, to: CONTRACT };

    expect(await node.rpc(method, call)).toMatch(/^0x/);
    expect((await node.error(method, { ...call, value: "0x1" })).message).toBe("evm error: OutOfFund");
    const withFee = { ...call, gas: "0xffff", maxFeePerGas: toHex(10n * GWEI) };
    expect((await node.error(method, withFee)).message).toBe("execution fatal: BalanceLow");
  });
});

describe("eth_call", () => {
  it("has a whole block's gas by default, and up to ten on request", async () => {
    const node = await startWith(CODE.gasLeft);

    expect(await node.rpc("eth_call", { to: CONTRACT })).toBe(words(75_000_000 - 21_002));
    expect(await node.rpc("eth_call", { to: CONTRACT, gas: toHex(750_000_000) })).toBe(words(750_000_000 - 21_002));
    expect((await node.error("eth_call", { to: CONTRACT, gas: toHex(750_000_001) })).message).toMatch(/too high/);
  });

  it("runs out of gas", async () => {
    const node = await startWith(CODE.load);
    expect(await node.error("eth_call", { to: CONTRACT, gas: "0x5209" })).toEqual({
      code: -32603,
      message: "out of gas",
    });
  });

  it("returns the code that a creation would deploy, ignoring overrides", async () => {
    const node = await start();
    const codeSizeOfContract = "0x60c03b5f5260205ff3";
    expect(await node.rpc("eth_call", { input: codeSizeOfContract }, "latest", { [CONTRACT]: { code: "0x00" } })).toBe(
      words(0),
    );
  });

  it.each(["state", "stateDiff"])("applies code and %s overrides", async (key) => {
    const node = await start();
    const overrides = { [CONTRACT]: { code: CODE.load, [key]: { [words(0)]: words(7) } } };
    expect(await node.rpc("eth_call", { to: CONTRACT }, "latest", overrides)).toBe(words(7));
  });

  it("calls from the zero address, and ignores balance and nonce overrides", async () => {
    const node = await startWith(CODE.caller);
    const overrides = { [zeroAddress]: { balance: "0xff", nonce: "0x5" } };
    expect(await node.rpc("eth_call", { to: CONTRACT }, "latest", overrides)).toBe(words(0, 0));
  });
});

describe("eth_estimateGas", () => {
  it("gives 21,000 for a plain transfer, without looking at the balance", async () => {
    const node = await start();
    expect(await node.rpc("eth_estimateGas", { from: STRANGER, to: ALICE, value: "0xff" })).toBe("0x5208");
  });

  it("gives enough gas to succeed", async () => {
    const node = await startWith(CODE.log);
    const call = { to: CONTRACT, data: words(100, 1) };
    const hash = await node.send({ ...call, gas: BigInt(await node.rpc("eth_estimateGas", call)) });
    expect((await node.rpc("eth_getTransactionReceipt", hash)).status).toBe("0x1");
  });

  it("can give more than a block holds", async () => {
    const node = await startWith(CODE.burn);
    expect(Number(await node.rpc("eth_estimateGas", { to: CONTRACT, data: words(7_200_000) }))).toBe(106_640_625);
  });

  it("names the allowance that was too small", async () => {
    const node = await startWith(CODE.burn);
    const call = { to: CONTRACT, data: words(100_000_000) };

    expect((await node.error("eth_estimateGas", call)).message).toBe("gas required exceeds allowance 750000000");
    const capped = { ...call, gas: toHex(50_000) };
    expect((await node.error("eth_estimateGas", capped)).message).toBe("gas required exceeds allowance 50000");
  });
});
