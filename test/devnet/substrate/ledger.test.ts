import { evmToAddress } from "@polkadot/util-crypto";
import { concat, type Hex, toFunctionSelector, toHex } from "viem";
import { privateKeyToAccount } from "viem/accounts";
import { describe, expect, it } from "vitest";
import { ALICE, CONTRACT, GWEI, STRANGER, start, TAO } from "../harness.ts";
import { account, attach, RAO_PER_TAO, startSubstrate } from "./harness.ts";

const PRECOMPILE = "0x0000000000000000000000000000000000000800";
const withdrawal = (to: Hex, value: bigint) =>
  ({ to: PRECOMPILE, data: concat([toFunctionSelector("transfer(bytes32)"), to]), value, gas: 200_000n }) as const;
const balance = async (node, address, at = "latest") => BigInt(await node.rpc("eth_getBalance", address, at));

describe("a transfer to a mirror", () => {
  it("shows in the EVM, less the existential deposit, from its block on", async () => {
    const { node, api, send, cold, free } = await startSubstrate();
    const fund = (to, rao) => send(api.tx.balances.transferKeepAlive(evmToAddress(to), rao), cold("miner"));
    await fund(STRANGER, RAO_PER_TAO);
    await node.rpc("evm_mine");

    expect(await balance(node, STRANGER)).toBe(TAO - 500n * GWEI);
    expect(await balance(node, STRANGER, "0x2")).toBe(TAO - 500n * GWEI);
    expect(await balance(node, STRANGER, "0x1")).toBe(0n);
    expect(await free(evmToAddress(STRANGER))).toBe(RAO_PER_TAO);

    await fund(STRANGER, 7);
    await fund(ALICE, 7);
    expect(await balance(node, STRANGER)).toBe(TAO - 493n * GWEI);
    expect(await balance(node, ALICE)).toBe(10_000n * TAO + 7n * GWEI);
    expect(await free(evmToAddress(STRANGER), await node.rpc("chain_getBlockHash", 3))).toBe(RAO_PER_TAO);
  });

  it("can be spent by an address that the chain has never seen", async () => {
    const { node, api, send, cold, free } = await startSubstrate();
    const key = privateKeyToAccount(account(9));
    await send(api.tx.balances.transferKeepAlive(evmToAddress(key.address), RAO_PER_TAO), cold("miner"));

    const raw = await key.signTransaction({
      chainId: 42,
      to: ALICE,
      value: GWEI,
      gas: 21_000n,
      maxFeePerGas: 10n * GWEI,
    });
    await node.rpc("eth_sendRawTransaction", raw);
    expect(await free(evmToAddress(key.address))).toBe(RAO_PER_TAO - 210_001n);
  });
});

describe("the transfer precompile", () => {
  it("credits the account in the same block, without code or logs, even before the first Substrate call", async () => {
    const node = await start();
    const hash = await node.send(withdrawal(account(1), TAO));
    expect(await node.rpc("eth_getTransactionReceipt", hash)).toMatchObject({ status: "0x1", logs: [] });
    expect(await node.rpc("eth_getCode", PRECOMPILE)).toBe("0x");
    await node.rpc("evm_mine");

    const { api, free } = await attach(node);
    expect(await free(account(1), await node.rpc("chain_getBlockHash", 1))).toBe(0n);
    expect(await free(account(1), await node.rpc("chain_getBlockHash", 2))).toBe(RAO_PER_TAO);

    await node.send({ ...withdrawal(account(1), TAO + GWEI - 1n), nonce: 1 });
    expect(await free(account(1))).toBe(2n * RAO_PER_TAO);
    expect(await balance(node, PRECOMPILE)).toBe(0n);
    expect((await api.query.system.events()).at(-1).event.data.from.toString()).toBe(evmToAddress(PRECOMPILE));
  });

  it("refuses dust and other functions, and pays nothing for a call that is undone", async () => {
    const { node, free } = await startSubstrate();
    const call = ({ value, gas: _, ...rest }) => ({ ...rest, from: ALICE, value: toHex(value) });
    expect(await node.rpc("eth_call", call(withdrawal(account(1), GWEI - 1n)))).toBe("0x");
    expect(await node.rpc("eth_call", call(withdrawal(account(1), 500n * GWEI)))).toBe("0x");
    expect((await node.error("eth_call", call(withdrawal(account(1), 499n * GWEI)))).message).toMatch(/^evm error/);
    expect((await node.error("eth_call", call(withdrawal("0x01", TAO)))).message).toMatch(/revert/);

    // Forwards its calldata and value to the precompile, and then stops or reverts.
    const forward = "0x365f5f375f5f365f346108005af1";
    await node.rpc("hardhat_setCode", CONTRACT, `${forward}5f5ffd`);
    await node.send({ ...withdrawal(account(1), TAO), to: CONTRACT });
    expect(await free(account(1))).toBe(0n);
    await node.rpc("hardhat_setCode", CONTRACT, forward);
    await node.send({ ...withdrawal(account(1), TAO), to: CONTRACT, nonce: 1 });
    expect(await free(account(1))).toBe(RAO_PER_TAO);
  });
});

describe("evm_revert", () => {
  it("takes both halves back, also to before the first Substrate call", async () => {
    const node = await start();
    await node.send(withdrawal(account(1), TAO));
    const early = await node.rpc("evm_snapshot");
    const { api, send, cold, free } = await attach(node);
    const before = await free(cold("miner").address);
    const fund = () => send(api.tx.balances.transferKeepAlive(evmToAddress(STRANGER), 1500), cold("miner"));

    await fund();
    const late = await node.rpc("evm_snapshot");
    await fund();
    const undone = await node.rpc("chain_getBlockHash", 4);
    await node.send({ ...withdrawal(account(1), TAO), nonce: 1 });
    expect(await balance(node, STRANGER)).toBe(2500n * GWEI);

    await node.rpc("evm_revert", late);
    expect(await balance(node, STRANGER)).toBe(1000n * GWEI);
    expect(await free(account(1))).toBe(RAO_PER_TAO);
    await node.rpc("evm_mine");
    expect(await node.rpc("chain_getHeader", undone)).toBeNull();
    expect((await api.rpc.chain.getBlock()).block.extrinsics).toHaveLength(1);

    await node.rpc("evm_revert", early);
    expect(await balance(node, STRANGER)).toBe(0n);
    expect(await free(cold("miner").address)).toBe(before);
    expect(await free(account(1))).toBe(RAO_PER_TAO);
  });
});
