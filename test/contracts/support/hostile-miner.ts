import { ethers } from "./chain.ts";

export const Mode = { Accept: 0, Revert: 1, BurnGas: 2, ReturnBomb: 3, RevertBomb: 4, Reenter: 5 };

/** A HostileMiner that stands in wherever the tests take an account. */
export async function deployHostileMiner() {
  const contract = await ethers.deployContract("HostileMiner");
  return {
    contract,
    address: contract.target,
    provider: ethers.provider,
    getAddress: async () => contract.target,
    sendTransaction: ({ to, data, value }) => contract.execute(to, data, { value }),
  };
}
