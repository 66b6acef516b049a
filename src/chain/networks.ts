export interface Network {
  rpcUrl: string;
  /** A localnet starts as 42, and its operator often changes that to the testnet's id. */
  chainIds: readonly number[];
}

export const MAINNET_CHAIN_ID = 964;
export const TESTNET_CHAIN_ID = 945;
export const LOCAL_CHAIN_ID = 42;

/** Substrate's hash of block 0, which tells the public testnet from a localnet that has taken its id. */
export const TESTNET_GENESIS_HASH = "0x8f9cf856bf558a14440e75569c9e58594757048d7b3a84b5d25f6bd978263105";

/** A running indexer trails the finalized block by this much at times. */
export const USUAL_LAG_BLOCKS = 5;

export type NetworkName = "finney" | "test" | "archive" | "local";

export const networks: Readonly<Record<NetworkName, Network>> = {
  finney: { rpcUrl: "https://lite.chain.opentensor.ai", chainIds: [MAINNET_CHAIN_ID] },
  test: { rpcUrl: "https://test.chain.opentensor.ai", chainIds: [TESTNET_CHAIN_ID] },
  archive: { rpcUrl: "https://archive.chain.opentensor.ai", chainIds: [MAINNET_CHAIN_ID] },
  local: { rpcUrl: "http://127.0.0.1:9944", chainIds: [LOCAL_CHAIN_ID, TESTNET_CHAIN_ID] },
};

/** The usual name of a chain, whichever node serves it. */
export function chainName(chainId: number): string {
  const names: Record<number, NetworkName> = {
    [MAINNET_CHAIN_ID]: "finney",
    [TESTNET_CHAIN_ID]: "test",
    [LOCAL_CHAIN_ID]: "local",
  };
  return names[chainId] ?? `chain-${chainId}`;
}

/** Names a connection for a person, without any credential of its URL. */
export function describeChain(chain: { id: number; transport: { endpoint: { origin: string } } }): string {
  return `${chainName(chain.id)} (chain ${chain.id}, ${chain.transport.endpoint.origin})`;
}
