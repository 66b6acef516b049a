import type { Hash } from "viem";
import type { Chain } from "../chain/chain.ts";
import { RequestRejected } from "../chain/node-failure.ts";
import { RpcError } from "../chain/rpc-error.ts";
import type { Link } from "./links.ts";

/**
 * A subnet's links at a block, or undefined on a plain EVM node. Only a Substrate half loads polkadot.js.
 * @param netuid If it is still being read, the first calls here share its request.
 */
export async function readSubnetLinks(
  chain: Chain,
  netuid: number | Promise<number>,
  number: number,
): Promise<Link[] | undefined> {
  const [subnet, hash] = await Promise.all([netuid, substrateHash(chain, number)]);
  if (hash === undefined) return undefined;
  const [{ connectSubstrate }, { readLinks }] = await Promise.all([
    import("../substrate/substrate.ts"),
    import("./links.ts"),
  ]);
  const substrate = await connectSubstrate(chain);
  return (await readLinks(substrate, subnet, hash === null ? await substrate.block(number) : { number, hash })).links;
}

async function substrateHash({ transport }: Chain, number: number): Promise<Hash | null | undefined> {
  try {
    const [hash] = await Promise.all([
      transport.request("chain_getBlockHash", [number]),
      transport.request("state_getRuntimeVersion"),
    ]);
    return hash as Hash | null;
  } catch (error) {
    if (error instanceof RequestRejected || (error instanceof RpcError && error.isUnknownMethod)) return undefined;
    throw error;
  }
}
