export const CLIENT_VERSION: string = "surety-devnet/v1";

/** The id of a Subtensor localnet at genesis. */
export const CHAIN_ID: number = 42;
export const BASE_FEE_WEI: bigint = 10_000_000_000n;

export const BLOCK_GAS_LIMIT: bigint = 75_000_000n;
/** Subtensor caps the weight of one extrinsic, which comes to about this much gas. */
export const TRANSACTION_GAS_LIMIT: bigint = 65_000_000n;
export const SIMULATION_GAS_LIMIT: bigint = 10n * BLOCK_GAS_LIMIT;

/** What a Substrate node takes in one request, and gives in one response, by default. */
export const MAX_MESSAGE_BYTES: number = 15 * 2 ** 20;

/** What the public nodes take. A node of one's own has no limit. */
export const PUBLIC_MAX_BATCH_CALLS: number = 50;

export const MAX_LOGS: number = 10_000;
export const MAX_FILTERS: number = 500;
export const FILTER_LIFETIME_BLOCKS: number = 100;
