import { type Address, type Hash, isAddressEqual, type RpcTransaction } from "viem";
import type { Chain } from "../chain/chain.ts";
import { chainName } from "../chain/networks.ts";
import { NodeError, RefusedError, type SuretyError } from "../errors.ts";
import { decodeCall } from "./calldata.ts";
import { type CheckpointEvent, checkpointEvents, hashOf } from "./contract.ts";
import { USE_ARCHIVE } from "./limits.ts";

/** The event and the checked data of one transaction. `name` is how an error calls it: "Chunk 2 of 9". */
export async function readCall(
  chain: Chain,
  id: Hash,
  name: string,
  contract?: Address,
): Promise<{ event: CheckpointEvent; data: Buffer }> {
  const [transaction, receipt] = await Promise.all([
    chain.request("eth_getTransactionByHash", id),
    chain.request("eth_getTransactionReceipt", id),
  ]);
  if (!transaction) throw await whyMissing(chain, name);
  if (!receipt) {
    throw new NodeError(`${name} is not mined yet, or the node is behind.`, { code: "NotMined", hint: "Try again." });
  }

  const events = checkpointEvents(receipt.logs).filter((event) => event.contract === (contract ?? event.contract));
  const event = events.find((each) => isCalledBy(transaction, each)) ?? events[0];
  if (event === undefined) {
    const fault =
      Number(receipt.status) === 1 ? `logged no checkpoint${contract ? ` on ${contract}` : ""}` : "reverted";
    throw new RefusedError(`${name} is a transaction that ${fault}.`, {
      code: "NotACheckpoint",
      hint: "Take the id from `surety checkpoint list`.",
    });
  }

  const data = await checkedData(transaction, event, name);
  if (data !== undefined) return { event, data };
  throw new RefusedError(`${name} was made through another contract, ${transaction.to ?? event.sender}.`, {
    code: "IndirectCall",
    hint: `Nodes do not serve the data of such a call: ask its sender for the data whose hash is ${event.contentHash}.`,
  });
}

/** An event's data, or `undefined` if the call was made by a contract, and so is not the transaction's own. */
export async function checkedData(
  transaction: RpcTransaction,
  event: CheckpointEvent,
  name: string,
): Promise<Buffer | undefined> {
  const data = isCalledBy(transaction, event) ? decodeCall(event.kind, transaction.input) : undefined;
  if (data === undefined || (await hashOf(data)) === event.contentHash) return data;
  throw new RefusedError(`${name} does not match the hash in its event.`, {
    code: "HashMismatch",
    hint: "The node gave wrong data, or the contract is not Surety's: try another node, and run `surety verify`.",
  });
}

/** A node answers alike for a transaction that it has pruned and for one that never was. */
export async function whyMissing(chain: Chain, name: string): Promise<SuretyError> {
  if (chain.connectedAt.number > 1 && (await chain.block(1)) === undefined) {
    return new NodeError(`${name} is not on this node, which may have pruned its block.`, {
      code: "HistoryPruned",
      hint: USE_ARCHIVE,
    });
  }
  return new RefusedError(`${name} is not on chain ${chain.id} (${chainName(chain.id)}).`, {
    code: "CheckpointNotFound",
    hint: "Check the id, and that --network is the one it was put on.",
  });
}

function isCalledBy({ from, to }: RpcTransaction, { sender, contract }: CheckpointEvent): boolean {
  return Boolean(to) && isAddressEqual(to as Address, contract) && isAddressEqual(from, sender);
}
