import hre from "hardhat";
import { expect } from "vitest";

// Each test file has a chain of its own. Gas is free, so that balances move only by what the contracts pay.
export const connection = await hre.network.create({
  override: { initialBaseFeePerGas: 0, gasPrice: 0n, gas: 30_000_000n, allowBlocksWithSameTimestamp: true },
});
export const { ethers } = connection;
export const [deployer, owner, trustee, delegate, miner, otherMiner, stranger] = await ethers.getSigners();

export const RAO = 10n ** 9n;
export const TAO = 10n ** 18n;
export const HOUR = 3600n;
export const DAY = 24n * HOUR;
export const BURN = "0x000000000000000000000000000000000000dEaD";
export const ZERO = ethers.ZeroAddress;

export const rpc = (method, ...params) => connection.provider.request({ method, params });
export const balanceOf = async (account) => BigInt(await rpc("eth_getBalance", await ethers.resolveAddress(account)));
export const now = async () => BigInt((await rpc("eth_getBlockByNumber", "latest", false)).timestamp);

/** The next transaction is mined at exactly this second. */
export const at = (time) => rpc("evm_setNextBlockTimestamp", ethers.toQuantity(time));

export async function wait(seconds) {
  await at((await now()) + seconds);
  await rpc("evm_mine");
}

/** Runs `setUp` once, and returns a function that puts the chain back to that moment. */
export async function snapshot(setUp = () => undefined) {
  await setUp();
  let id = await rpc("evm_snapshot");
  return async () => {
    expect(await rpc("evm_revert", id)).toBe(true);
    id = await rpc("evm_snapshot");
  };
}

const contractNames = ["Collateral", "Map", "ProxyFactory", "ERC1967Proxy", "HostileMiner"];
const artifacts = await Promise.all(contractNames.map((name) => hre.artifacts.readArtifact(name)));
const known = new ethers.Interface(
  artifacts.flatMap(({ abi }) => abi.filter(({ type }) => type === "event" || type === "error")),
);

/** An error as `[name, ...arguments]`. */
export function decodeError(data) {
  const { name, args } = known.parseError(data);
  return [name, ...args];
}

/** The error that a call reverted with, or null if it went through. */
export async function errorOf(call) {
  try {
    await call;
    return null;
  } catch (error) {
    const data = error.data?.data ?? error.data;
    if (typeof data !== "string" || data.length < 10) throw error;
    return decodeError(data);
  }
}

export async function expectRevert(call, ...error) {
  expect(await errorOf(call)).toEqual(error);
}

/** Every event of a transaction, in order, each as `[name, ...arguments]`. */
export async function eventsOf(transaction) {
  const { logs } = await rpc("eth_getTransactionReceipt", (await transaction).hash);
  return logs.map((log) => known.parseLog(log)).map(({ name, args }) => [name, ...args]);
}

export async function expectEvents(transaction, ...events) {
  expect(await eventsOf(transaction)).toEqual(events);
}

/** How much each account's balance rose while `action` ran. */
export async function gains(accounts, action) {
  const before = await Promise.all(accounts.map(balanceOf));
  await action();
  const after = await Promise.all(accounts.map(balanceOf));
  return after.map((balance, i) => balance - before[i]);
}
