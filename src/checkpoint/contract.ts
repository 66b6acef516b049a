import { keccak } from "hash-wasm";
import { type Address, encodeFunctionData, getAddress, type Hash, type Hex, parseEventLogs, type RpcLog } from "viem";
import type { Chain } from "../chain/chain.ts";
import type { Contract } from "../chain/contract.ts";
import { RpcError } from "../chain/rpc-error.ts";
import { wrongContract } from "../chain/view.ts";
import { upgradeReverts } from "../deployment/upgradeable.ts";
import { checkpointAbi } from "../generated/abis.ts";

export type CheckpointContract = Contract<typeof checkpointAbi>;

/** In the order of the contract's enum. */
export const checkpointKinds = ["bounded", "unbounded", "chunk", "manifest"] as const;
export type CheckpointKind = (typeof checkpointKinds)[number];

/** One `Checkpointed` event. For a manifest, the size and the hash are its own, and not those of the data. */
export interface CheckpointEvent {
  /** The hash of the transaction. */
  id: Hash;
  blockNumber: number;
  logIndex: number;
  contract: Address;
  sender: Address;
  kind: CheckpointKind;
  size: number;
  contentHash: Hash;
}

export function checkpointAt(address: Address): CheckpointContract {
  return { name: "Checkpoint", address, abi: checkpointAbi, reverts: upgradeReverts };
}

/** A wrong address would otherwise take data and log nothing, or seem to have no checkpoints. */
export async function assertCheckpoint(chain: Chain, contract: CheckpointContract): Promise<void> {
  const data = encodeFunctionData({ abi: contract.abi, functionName: "checkpointChunk", args: ["0x"] });
  await Promise.all([
    chain.read(contract, "upgradeDelay", []),
    chain.request("eth_call", { to: contract.address, data }, "latest").catch((error: unknown) => {
      throw error instanceof RpcError && error.isExecutionFailure ? wrongContract(contract, error) : error;
    }),
  ]);
}

export function checkpointEvents(logs: RpcLog[]): CheckpointEvent[] {
  return parseEventLogs({ abi: checkpointAbi, eventName: "Checkpointed", logs }).flatMap(({ args, ...log }) => {
    const kind = checkpointKinds[args.kind];
    if (kind === undefined) return [];
    return {
      id: log.transactionHash,
      blockNumber: Number(log.blockNumber),
      logIndex: Number(log.logIndex),
      contract: getAddress(log.address),
      sender: args.sender,
      kind,
      size: Number(args.size),
      contentHash: args.contentHash,
    };
  });
}

/** Keccak-256, in WebAssembly, which is many times faster than viem's on megabytes. */
export async function hashOf(data: Uint8Array): Promise<Hash> {
  return `0x${await keccak(data, 256)}`;
}

export function hexOf(data: Uint8Array): Hex {
  return `0x${Buffer.from(data.buffer, data.byteOffset, data.length).toString("hex")}`;
}

export function bytesOf(hex: Hex): Buffer {
  return Buffer.from(hex.slice(2), "hex");
}
