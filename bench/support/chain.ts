import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Address, type Hex, toHex } from "viem";
import { privateKeyToAccount } from "viem/accounts";
import { developmentAccount } from "../../src/devnet/accounts.ts";
import { type DevnetOptions, startDevnet } from "../../src/devnet/index.ts";
import { type Chain, connect, createSender, type Sender } from "../../src/index.ts";

export interface Bench {
  chain: Chain;
  rpcUrl: string;
  folder: string;
  sender(accountIndex: number): Sender;
  /** Mines one call from any address, with no key, and returns the gas that it used. A revert is an error. */
  gasOf(from: Address, to: Address, data: Hex, value?: bigint): Promise<number>;
}

/** Runs `work` on a local chain of its own, with a scratch folder. */
export async function onLocalChain<T>(work: (bench: Bench) => Promise<T>, options?: DevnetOptions): Promise<T> {
  const devnet = await startDevnet(options);
  const folder = await mkdtemp(join(tmpdir(), "surety-bench-"));
  try {
    const chain = await connect({ rpcUrl: devnet.rpcUrl });
    const sender = (accountIndex: number): Sender =>
      createSender(chain, privateKeyToAccount(developmentAccount(accountIndex).privateKey), {
        journalDirectory: folder,
      });

    const gasOf = async (from: Address, to: Address, data: Hex, value: bigint = 0n): Promise<number> => {
      const { transport } = chain;
      const [, , hash] = await Promise.all([
        transport.request("hardhat_impersonateAccount", [from]),
        transport.request("hardhat_setBalance", [from, toHex(value + 10n ** 20n)]),
        transport.request("eth_sendTransaction", [{ from, to, data, value: toHex(value), gas: toHex(60_000_000) }]),
      ]);
      const receipt = await chain.request("eth_getTransactionReceipt", hash as Hex);
      if (receipt?.status !== "0x1") throw new Error(`The call ${data.slice(0, 10)} reverted.`);
      return Number(receipt.gasUsed);
    };
    return await work({ chain, rpcUrl: devnet.rpcUrl, folder, sender, gasOf });
  } finally {
    await devnet.close();
    await rm(folder, { recursive: true, force: true });
  }
}
