// Chains that share an id, such as a local chain and what it becomes after a reset, are told apart by their blocks. No
// one block serves: a gateway may hide Substrate's hashes, and a node prunes the EVM's. So a chain is known by several
// marks, and two sightings are compared by whichever they have in common.
import type { Block, Chain } from "./chain.ts";
import { MAINNET_CHAIN_ID, TESTNET_GENESIS_HASH } from "./networks.ts";

const EVM_NAMED = "-evm-";

export interface Marks {
  /** For a folder or a column. It is the same through every URL only if it is `substrate`. */
  name: string;
  /** From Substrate's block 1, whose header outlives pruning, or the bare id of a public chain. */
  substrate?: string;
  /** From the EVM's block 0, which a localnet has in common with its other runs. */
  genesis?: string;
  /** A finalized block. Its time is absent if it was not kept. */
  block?: Omit<Block, "timestamp"> & Partial<Block>;
}

export type Likeness = "same" | "other" | "unknown";

/** What this node shows of its chain, in one request. Mainnet takes none. */
export async function readMarks(chain: Chain): Promise<Marks> {
  const id = String(chain.id);
  if (chain.id === MAINNET_CHAIN_ID) return { name: id, substrate: id };
  const named = (hash: unknown, separator: string = "-"): string | undefined =>
    typeof hash === "string" ? `${id}${separator}${hash.replace(/[^0-9a-f]/g, "").slice(1, 17)}` : undefined;

  const [zeroth, first, evmZeroth, finalized] = await Promise.all([
    chain.transport.requestIfServed("chain_getBlockHash", [0]),
    chain.transport.requestIfServed("chain_getBlockHash", [1]),
    chain.isPublic ? undefined : chain.transport.requestIfServed("eth_getBlockByNumber", ["0x0", false]),
    chain.head("finalized"),
  ]);
  const substrate = zeroth === TESTNET_GENESIS_HASH ? id : zeroth === undefined ? undefined : named(first);
  return {
    name: substrate ?? (chain.isPublic ? id : (named(finalized.hash, EVM_NAMED) as string)),
    substrate,
    genesis: named(Object(evmZeroth).hash),
    block: finalized.number > 0 ? finalized : undefined,
  };
}

/** Whether the chain that was seen earlier, perhaps through another URL, is this one. It may take a request. */
export async function compareMarks(chain: Chain, now: Marks, earlier: Marks): Promise<Likeness> {
  if (now.substrate !== undefined && earlier.substrate !== undefined) {
    return now.substrate === earlier.substrate ? "same" : "other";
  }
  if (now.name === earlier.name && !isEvmNamed(now)) return "same";
  if (now.genesis !== undefined && (earlier.genesis ?? now.genesis) !== now.genesis) return "other";
  // Unless it is marked as the EVM's, a name was made from one of these two.
  const isNamedOtherwise = now.substrate !== undefined && now.genesis !== undefined && now.genesis !== earlier.name;
  if (isNamedOtherwise && !isEvmNamed(earlier) && earlier.name !== String(chain.id)) return "other";

  const { block } = earlier;
  if (block === undefined) return "unknown";
  const held = await chain.block(block.number);
  if (held !== undefined) return held.hash === block.hash ? "same" : "other";
  // A node that lags has an older head. Only another chain has a later one with a lower number.
  const head = chain.connectedAt;
  return head.number < block.number && head.timestamp > (block.timestamp ?? head.timestamp) ? "other" : "unknown";
}

export function isEvmNamed({ name }: Marks): boolean {
  return name.includes(EVM_NAMED);
}
