import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { encodeDeployData, encodeFunctionData, getAddress, toHex } from "viem";
import { validator } from "./chain.ts";

export const BUILD_INFO = resolve("artifacts/build-info");

/** A compiled contract by its source, such as `test/Thief`. */
export function artifactOf(source: string, name = source.split("/").at(-1)) {
  const folder = source.startsWith("@") ? source : `contracts/${source}`;
  return JSON.parse(readFileSync(`artifacts/${folder}.sol/${name}.json`, "utf8"));
}

/** Mines one transaction from a development account, without the library, as another tool would. */
export async function transact({ rpc }, { from = validator, to, data, value = 0n }) {
  const hash = await rpc("eth_sendTransaction", {
    from: from.address,
    to,
    data,
    value: toHex(value),
    gas: toHex(20_000_000),
  });
  const receipt = await rpc("eth_getTransactionReceipt", hash);
  if (receipt.status !== "0x1") throw new Error(`${data.slice(0, 10)} reverted`);
  return receipt;
}

export async function create(place, { abi, bytecode }, args = [], options = {}) {
  const receipt = await transact(place, { data: encodeDeployData({ abi, bytecode, args }), ...options });
  return getAddress(receipt.contractAddress);
}

export function call(place, to, { abi }, functionName, args = [], options = {}) {
  return transact(place, { to, data: encodeFunctionData({ abi, functionName, args }), ...options });
}
