/** The contracts that sit behind a proxy, by the kind that commands and records use. */
export const upgradeableContracts = { collateral: "Collateral" } as const;

/** The contracts whose ABIs and ethers bindings are published. */
export const publishedContracts: readonly string[] = [...Object.values(upgradeableContracts), "ProxyFactory"];
