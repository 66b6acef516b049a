// Verifies contracts whose addresses strangers chose.
import { type Address, toHex } from "viem";
import { type Block, Chain } from "../chain/chain.ts";
import { RpcError } from "../chain/rpc-error.ts";
import { RefusedError } from "../errors.ts";
import { type Check, type Verification, type VerifyOptions, verify } from "../ledger/verify.ts";

/** Many times what a view of a genuine contract ordinarily uses, and too little to stall a node or to fill a reply. */
const GAS_PER_CALL = 500_000;

/** A contract that burns its gas has refused to answer. With the node's own limit, that would be the node's failure. */
class MeteredChain extends Chain {
  override request: Chain["request"] = async (method, ...params) => {
    if (method !== "eth_call") return super.request(method, ...params);
    const [call, tag] = params as unknown[];
    try {
      return (await this.transport.request(method, [{ ...Object(call), gas: toHex(GAS_PER_CALL) }, tag])) as never;
    } catch (error) {
      if (!(error instanceof RpcError && /out ?of ?gas|execution fatal/i.test(error.rpcMessage))) throw error;
      throw new RefusedError("The contract ran out of gas.", { code: "WrongContract", cause: error });
    }
  };
}

/** `verify`, with little gas for each call until the code is known to be a release. */
export async function verifyMetered(
  chain: Chain,
  contract: Address,
  options: VerifyOptions & { at: Block },
): Promise<Verification> {
  const verification = await verify(new MeteredChain(chain.transport, chain.id, chain.connectedAt), contract, options);
  const statusOf = (name: Check["name"]): Check["status"] | undefined =>
    verification.checks.find((check) => check.name === name)?.status;
  // A long scheduled call must not fail here for a limit of our own, when `verify` would pass it.
  const needsMoreGas = statusOf("upgrade") === "failed" && statusOf("proxy") === "passed";
  return needsMoreGas ? verify(chain, contract, options) : verification;
}

/** Null if there is no contract at the address. Only a failure of the node is an error. */
export async function verifyAnnounced(
  chain: Chain,
  contract: Address,
  netuid: number,
  at: Block,
): Promise<Verification | null> {
  try {
    return await verifyMetered(chain, contract, { expectedKind: "collateral", expectedNetuid: netuid, at });
  } catch (error) {
    if (error instanceof RefusedError && error.code === "NoContract") return null;
    throw error;
  }
}

/** The sentences of the checks that did not pass. */
export function problemsOf({ checks }: Verification): string[] {
  return checks.filter(({ status }) => status !== "passed").map(({ detail }) => detail);
}
