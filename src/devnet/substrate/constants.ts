export const SPEC_VERSION: number = 424;
export const TRANSACTION_VERSION: number = 1;
export const SS58_PREFIX: number = 42;
export const SLOT_MS: number = 12_000;
/** How many of the newest block hashes an extrinsic's era can start at. */
export const BLOCK_HASH_COUNT: number = 2400;

export const WEI_PER_RAO: bigint = 1_000_000_000n;
export const RAO_PER_TAO: bigint = 1_000_000_000n;
export const MAX_RAO: bigint = 2n ** 64n - 1n;
export const EXISTENTIAL_DEPOSIT_RAO: bigint = 500n;

export const MAX_PROXIES: number = 20;
export const PROXY_DEPOSIT_BASE_RAO: bigint = 60_000_000n;
export const PROXY_DEPOSIT_FACTOR_RAO: bigint = 33_000_000n;

export const MAX_COMMITMENT_FIELDS: number = 3;
