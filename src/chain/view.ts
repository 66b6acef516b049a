import { type Abi, type Address, decodeFunctionResult, encodeFunctionData, type Hex, toHex } from "viem";
import { RefusedError } from "../errors.ts";
import type { Block } from "./block.ts";
import type { Contract } from "./contract.ts";
import { RpcError } from "./rpc-error.ts";

interface Connection {
  request(method: "eth_call", call: { to: Address; data: Hex }, tag: Hex | "latest"): Promise<Hex>;
  code(address: Address, at?: Block): Promise<Hex>;
  noContract(address: Address): RefusedError;
}

/** Calls one view of a contract, and decodes its answer. `Chain.read` gives it types. */
export async function readView(
  chain: Connection,
  contract: Contract,
  functionName: string,
  args: unknown[],
  at: Block | undefined,
): Promise<unknown> {
  const call = { abi: contract.abi as Abi, functionName, args };
  const tag = at === undefined ? "latest" : toHex(at.number);
  const ask = (): Promise<Hex> =>
    chain.request("eth_call", { to: contract.address, data: encodeFunctionData(call) }, tag).catch((error: unknown) => {
      throw error instanceof RpcError && error.isExecutionFailure ? wrongContract(contract, error) : error;
    });

  let data = await ask();
  if (data === "0x") {
    if ((await chain.code(contract.address, at)) === "0x") throw chain.noContract(contract.address);
    // The empty answer may have come from a node that lags behind the one that showed the code.
    data = await ask();
  }
  try {
    return decodeFunctionResult({ ...call, data });
  } catch (error) {
    throw wrongContract(contract, error);
  }
}

export function wrongContract({ name, address }: Contract, cause: unknown): RefusedError {
  return new RefusedError(`The contract at ${address} does not answer as a Surety ${name} contract does.`, {
    code: "WrongContract",
    hint: "Check the address and the network, and run `surety verify` on it.",
    cause,
  });
}
