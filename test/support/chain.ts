import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { privateKeyToAccount } from "viem/accounts";
import { onTestFinished } from "vitest";
import { developmentAccount } from "../../src/devnet/accounts.ts";
import { type DevnetOptions, startDevnet } from "../../src/devnet/index.ts";
import { CollateralClient, connect, createSender, deployCollateral } from "../../src/index.ts";

export const validator = developmentAccount(0);
export const miner = developmentAccount(1);
export const otherMiner = developmentAccount(2);
export const stranger = developmentAccount(3);

/** A distinct UUID for each number. */
export const uuid = (n: number) => `00000000-0000-4000-8000-${n.toString(16).padStart(12, "0")}`;

/** An empty folder that is removed when the test ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "surety-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A local chain and a scratch folder, for the length of one test. */
export async function startChain(options?: DevnetOptions) {
  const devnet = await startDevnet(options);
  onTestFinished(() => devnet.close());
  const folder = scratchFolder();
  const chain = await connect({ rpcUrl: devnet.rpcUrl });

  const senderOf = (account = validator, via = chain) =>
    createSender(via, privateKeyToAccount(account.privateKey), { journalDirectory: join(folder, ".surety/journal") });
  const rpc = (method: string, ...params: unknown[]) => chain.transport.request(method, params);
  const skipTime = async (seconds: number) => {
    await rpc("evm_increaseTime", seconds);
    await rpc("evm_mine");
  };
  return { devnet, rpcUrl: devnet.rpcUrl, folder, chain, senderOf, rpc, skipTime };
}

/** As `startChain`, with a Collateral contract of `validator`'s, recorded in the folder's `deployments`. */
export async function startCollateral(parameters = {}, options?: DevnetOptions) {
  const started = await startChain(options);
  const { chain, senderOf, folder } = started;
  const { results } = await deployCollateral(
    chain,
    senderOf(validator),
    { netuid: 51, decisionTimeout: 3600, ...parameters },
    { recordsDirectory: join(folder, "deployments") },
  );
  const [record] = results;
  const clientOf = (account = validator, via = chain) =>
    new CollateralClient(via, record.address, senderOf(account, via));
  return { ...started, record, address: record.address, clientOf };
}
