import {
  type Abi,
  type Address,
  type ContractFunctionArgs,
  type ContractFunctionName,
  encodeFunctionData,
  type Hex,
  type RpcLog,
} from "viem";
import { InputError } from "../../errors.ts";
import { assertWholeRao } from "../../input/amount.ts";
import { parseAddress } from "../../input/identifiers.ts";
import { quote } from "../../input/quote.ts";
import type { Chain } from "../chain.ts";
import type { Contract } from "../contract.ts";
import type { Call, Operation, Outcome, Sender, SendOptions } from "./operation.ts";

export type Write = "nonpayable" | "payable";

export interface ContractCall<TAbi extends Abi, TName extends ContractFunctionName<TAbi, Write>> {
  address: Address;
  abi: TAbi;
  functionName: TName;
  args: ContractFunctionArgs<TAbi, Write, TName>;
  /** In wei, and a whole number of rao. */
  value?: bigint;
}

export interface CallResult {
  /** The transaction's, from every contract that it reached. viem's `parseEventLogs` decodes them. */
  logs: RpcLog[];
}

/** Calls any contract, exactly once. Its one item is the call data. A revert's `code` is its name in the ABI. */
export async function sendCall<const TAbi extends Abi, TName extends ContractFunctionName<TAbi, Write>>(
  chain: Chain,
  sender: Sender,
  { abi, functionName, args, value = 0n, ...call }: ContractCall<TAbi, TName>,
  options?: SendOptions<Hex, CallResult>,
): Promise<Outcome<CallResult>> {
  const address = parseAddress(call.address);
  const data = encodeCall(abi, functionName, args);
  if (value !== 0n) assertWholeRao(value);

  const operation = callOperation(
    { address, abi, reverts: {} },
    `call of ${functionName}`,
    { data, value },
    async () => {
      // A call to an address with no code succeeds, and its value is gone.
      if ((await chain.code(address)) === "0x") throw chain.noContract(address);
      return data;
    },
  );
  return sender.send<Hex, CallResult>(
    {
      ...operation,
      repeatIsHarmless: false,
      encode: () => ({ to: address, data, value }),
      decode: (_, { logs }) => [{ logs }],
    },
    options,
  );
}

export function encodeCall(abi: Abi, functionName: string, args: unknown): Hex {
  try {
    return encodeFunctionData({ abi, functionName, args: args as unknown[] });
  } catch (cause) {
    throw new InputError(`The call of ${quote(functionName)} does not fit the ABI.`, {
      hint: "Check the function's name and its arguments.",
      details: (cause as Error).message.split("\n", 1),
      cause,
    });
  }
}

/** One call with no value and no result, which may be made twice. `plan` checks it, and gives its data. */
export function callOperation(
  contract: Omit<Contract, "name">,
  name: string,
  intent: unknown,
  plan: () => Promise<Hex>,
): Operation<Hex, never> {
  return {
    ...contract,
    name,
    intent,
    repeatIsHarmless: true,
    plan: async (): Promise<Hex[][]> => [[await plan()]],
    encode: ([data = "0x"]: Hex[]): Call => ({ to: contract.address, data }),
    decode: (): never[] => [],
  };
}
