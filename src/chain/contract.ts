import {
  type Abi,
  type Address,
  type ContractEventName,
  decodeErrorResult,
  type Hex,
  isAddressEqual,
  type ParseEventLogsReturnType,
  parseEventLogs,
  type RpcLog,
} from "viem";
import { RefusedError } from "../errors.ts";

/** For each of a contract's errors: one sentence on the cause, and one on what to do. */
export type RevertMessages = Readonly<Record<string, readonly [cause: string, hint: string]>>;

/** A deployed contract, with what is needed to call it and to explain its errors. */
export interface Contract<TAbi extends Abi = Abi> {
  /** As it reads in a sentence: "Collateral". */
  name: string;
  address: Address;
  abi: TAbi;
  reverts: RevertMessages;
}

/** The error for one of a contract's own refusals, found either before sending or by the chain. */
export function refusal(reverts: RevertMessages, name: string, args: readonly unknown[] = []): RefusedError {
  const [cause, hint] = reverts[name] ?? ["The contract refused", "Check the arguments against the contract's state."];
  return new RefusedError(`${cause} (${name}${args.length > 0 ? `: ${args.join(", ")}` : ""}).`, { code: name, hint });
}

/** Decodes the bytes that a call reverted with. */
export function explainRevert({ abi, reverts }: Pick<Contract, "abi" | "reverts">, data: Hex): RefusedError {
  try {
    const { errorName, args } = decodeErrorResult({ abi, data });
    return refusal(reverts, errorName, args);
  } catch {
    const reason = data === "0x" ? "and gave no reason" : `with the unknown error ${data.slice(0, 10)}`;
    return new RefusedError(`The contract reverted ${reason}.`, {
      code: "Reverted",
      hint: "Check that it is the contract you mean, with `surety verify`.",
    });
  }
}

/** The events of one name that this contract, and no other, left among a transaction's logs. */
export function eventsIn<TAbi extends Abi, TName extends ContractEventName<TAbi>>(
  { abi, address }: Contract<TAbi>,
  logs: RpcLog[],
  eventName: TName,
): ParseEventLogsReturnType<TAbi, TName, true> {
  return parseEventLogs({ abi, eventName, logs: logs.filter((log) => isAddressEqual(log.address, address)) });
}
