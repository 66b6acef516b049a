import { basename } from "node:path";
import typechain from "@nomicfoundation/hardhat-typechain";
import type { SolidityHooks } from "hardhat/types/hooks";
import type { HardhatPlugin } from "hardhat/types/plugins";
import { publishedContracts } from "./contracts.ts";

async function solidityHooks(): Promise<Partial<SolidityHooks>> {
  const original = await typechain.hookHandlers?.solidity?.();
  const generate = (await original?.default())?.processArtifactsAfterSuccessfulBuild;
  if (generate === undefined) throw new Error("The TypeChain plugin no longer has the hook that this one wraps.");

  const isPublished = (path: string): boolean => publishedContracts.includes(basename(path, ".json"));
  return {
    processArtifactsAfterSuccessfulBuild: (context, artifactPaths, ...rest) =>
      generate(context, artifactPaths.filter(isPublished).sort(), ...rest),
  };
}

/** Hardhat's TypeChain plugin, which has no filter of its own, kept away from test doubles and base contracts. */
export const bindingsPlugin: HardhatPlugin = {
  ...typechain,
  hookHandlers: { ...typechain.hookHandlers, solidity: async () => ({ default: solidityHooks }) },
};
