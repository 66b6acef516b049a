import type { Hash } from "viem";

/** The contracts that sit behind a proxy: the kind that commands and records use, and the name in Solidity. */
export const contractNames = { collateral: "Collateral", checkpoint: "Checkpoint", map: "Map" } as const;

export type ContractKind = keyof typeof contractNames;

/** What is kept of each release, in `deployments/releases`, so that later versions still recognise it. */
export interface Release {
  version: string;
  proxyCodeHash: Hash;
  factoryCreationCodeHash: Hash;
  implementations: Partial<
    Record<
      ContractKind,
      {
        creationCodeHash: Hash;
        /** Of the runtime code, with zeros for the implementation's own address. */
        codeHash: Hash;
        selfAddressOffsets: number[];
      }
    >
  >;
}

/** A contract's code, named by the first version of Surety that released it. Later ones may have left it unchanged. */
export interface ReleasedContract {
  kind: ContractKind;
  version: string;
}

export function describeRelease({ kind, version }: ReleasedContract): string {
  return `${contractNames[kind]} from Surety ${version}`;
}
