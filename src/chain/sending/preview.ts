import { type Address, type Hex, zeroAddress } from "viem";
import type { Preview, Sender } from "./operation.ts";

/**
 * Runs a write's checks and its simulation, and signs nothing. Undefined means that it has nothing to do.
 * @example await previewOf((options) => client.slash(slashes, options))
 */
export async function previewOf<Item, From>(
  write: (options: { confirm(preview: Preview<Item, From>): never }) => Promise<unknown>,
): Promise<Preview<Item, From> | undefined> {
  let seen: Preview<Item, From> | undefined;
  const confirm = (preview: Preview<Item, From>): never => {
    seen = preview;
    throw new Error("Only a preview was asked for.");
  };
  await write({ confirm }).catch((error: unknown) => {
    if (seen === undefined) throw error;
  });
  return seen;
}

export interface UnsignedCall {
  /** Absent to create a contract. */
  to?: Address;
  value: bigint;
  data: Hex;
}

/**
 * The call that a write would send from `from`, for a multisig to make. It needs no key, and simulates nothing.
 * Undefined means that the write is not exactly one transaction.
 * @example await callOf((sender) => new CollateralClient(chain, address, sender).acceptTrustee())
 */
export async function callOf(
  write: (sender: Sender) => Promise<unknown>,
  from: Address = zeroAddress,
): Promise<UnsignedCall | undefined> {
  let call: UnsignedCall | undefined;
  await write({
    kind: "evm",
    address: from,
    journalDirectory: "",
    async send(operation) {
      const [items, ...later] = await operation.plan();
      if (items !== undefined && later.length === 0) {
        const { to, value = 0n, data } = await operation.encode(items, []);
        call = { to, value, data };
      }
      return { results: [], transactions: [], resumed: false };
    },
  });
  return call;
}
