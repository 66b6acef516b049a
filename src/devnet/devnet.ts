import { assertWholePackage } from "../packaging.ts";
import { DEVELOPMENT_ACCOUNT_COUNT, type DevelopmentAccount, developmentAccount } from "./accounts.ts";
import { startChain } from "./chain.ts";
import { Dispatcher } from "./dispatcher.ts";
import { Lock } from "./lock.ts";
import { allMethods } from "./methods/index.ts";
import type { Miner } from "./miner.ts";
import { assertOptions, type DevnetOptions } from "./options.ts";
import { RateLimiter } from "./rate-limiter.ts";
import { HOST, serve } from "./server.ts";
import { writeWallets } from "./substrate/wallet-files.ts";
import type { DevelopmentWallet } from "./substrate/wallets.ts";
import { CHAIN_ID, PUBLIC_MAX_BATCH_CALLS } from "./subtensor.ts";

export interface Devnet {
  readonly rpcUrl: string;
  readonly wsUrl: string;
  readonly chainId: number;
  readonly accounts: readonly DevelopmentAccount[];
  /** The Bittensor wallets that the chain starts with. Deriving them loads the Substrate libraries. */
  wallets(): Promise<readonly DevelopmentWallet[]>;
  /** Stops mining, hangs up on every client and frees the port. */
  close(): Promise<void>;
}

/** Starts a chain in this process that answers JSON-RPC as a Subtensor node does. Its state stays in memory. */
export async function startDevnet(options: DevnetOptions = {}): Promise<Devnet> {
  assertWholePackage("the local chain");
  assertOptions(options);
  if (options.walletsDirectory) await writeWallets(options.walletsDirectory, await wallets());

  const accounts = Array.from({ length: DEVELOPMENT_ACCOUNT_COUNT }, (_, index) => developmentAccount(index));
  const chain = await startChain(accounts, options);
  const lock = new Lock();
  const limiter = options.rateLimit ? new RateLimiter(options.rateLimit) : undefined;
  const dispatcher = new Dispatcher(allMethods(chain), lock, limiter && PUBLIC_MAX_BATCH_CALLS);
  const server = await serve(dispatcher, options.port ?? 0, limiter);
  const timer = options.blockTimeMs ? mineEvery(options.blockTimeMs, chain.miner, lock) : undefined;

  return {
    rpcUrl: `http://${HOST}:${server.port}`,
    wsUrl: `ws://${HOST}:${server.port}`,
    chainId: CHAIN_ID,
    accounts,
    wallets,
    close: (): Promise<void> => {
      clearInterval(timer);
      return server.close();
    },
  };
}

async function wallets(): Promise<readonly DevelopmentWallet[]> {
  const { developmentWallets } = await import("./substrate/wallets.ts");
  return developmentWallets();
}

function mineEvery(intervalMs: number, miner: Miner, lock: Lock): NodeJS.Timeout {
  let isMining = false;
  return setInterval(async () => {
    if (isMining) return;
    isMining = true;
    // A block that fails is a missed slot. `evm_mine` reports the cause to whoever asks.
    await lock.run(() => miner.mine()).catch(() => {});
    isMining = false;
  }, intervalMs);
}
