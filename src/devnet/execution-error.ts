import { type Hex, hexToString, size, slice } from "viem";
import { EngineError, type Halt } from "./engine.ts";
import { frontierError, type RpcError } from "./rpc-error.ts";

const REVERT: string = "VM Exception while processing transaction: revert";

/** EDR's names for a halt, and the names of the EVM inside Frontier. */
const FRONTIER_HALTS: Readonly<Record<string, string>> = {
  OpcodeNotFound: "InvalidCode(Opcode(254))",
  InvalidFEOpcode: "InvalidCode(Opcode(254))",
  CreateContractStartingWithEF: "InvalidCode(Opcode(239))",
  CreateContractSizeLimit: "CreateContractLimit",
};

export function isOutOfGas(error: unknown): boolean {
  if (!(error instanceof EngineError)) return false;
  return error.halt ? nameOf(error.halt) === "OutOfGas" : /requires at least \d+ gas/.test(error.message);
}

/** Rewrites EDR's account of a failed call or estimate as Frontier's. Any other error is returned as it is. */
export function toFrontierError(error: unknown, isCreation: boolean): unknown {
  if (!(error instanceof EngineError)) return error;
  if (isOutOfGas(error)) return frontierError("out of gas");
  if (/initcode size limit/.test(error.message)) return evmError("CreateContractLimit");

  const { halt } = error;
  if (halt === undefined) return error;
  if (typeof halt === "object" && "Revert" in halt) return revertError(isCreation ? "0x" : (halt.Revert as Hex));
  return evmError(FRONTIER_HALTS[nameOf(halt)] ?? nameOf(halt));
}

export function evmError(name: string): RpcError {
  return frontierError(`evm error: ${name}`, "0x");
}

function nameOf(halt: Halt): string {
  if (typeof halt === "string") return halt;
  return "Inner" in halt ? nameOf(halt.Inner as Halt) : String(Object.keys(halt)[0]);
}

/** Frontier reads any revert data as `Error(string)`, whatever its selector, so a custom error can leave junk. */
function revertError(data: Hex): RpcError {
  const lengthStart = 4 + 32;
  const textStart = lengthStart + 32;
  if (size(data) <= textStart) return frontierError(REVERT, data);

  const textEnd = textStart + Number(slice(data, lengthStart, textStart));
  if (textEnd > size(data)) return frontierError(REVERT, data);
  return frontierError(`${REVERT} ${hexToString(slice(data, textStart, textEnd))}`, data);
}
