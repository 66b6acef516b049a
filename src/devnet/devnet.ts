import { DEVELOPMENT_ACCOUNT_COUNT, type DevelopmentAccount, developmentAccount } from "./accounts.ts";
import { startChain } from "./chain.ts";
import { Dispatcher } from "./dispatcher.ts";
import { Lock } from "./lock.ts";
import { allMethods } from "./methods/index.ts";
import type { Miner } from "./miner.ts";
import { assertOptions, type DevnetOptions } from "./options.ts";
import { RateLimiter } from "./rate-limiter.ts";
import { HOST, serve } from "./server.ts";
import { CHAIN_ID } from "./subtensor.ts";

export interface Devnet {
  readonly rpcUrl: string;
  readonly wsUrl: string;
  readonly chainId: number;
  readonly accounts: readonly DevelopmentAccount[];
  /** Stops mining, hangs up on every client and frees the port. */
  close(): Promise<void>;
}

/** Starts a chain in this process that answers JSON-RPC as a Subtensor node does. Nothing is written to disk. */
export async function startDevnet(options: DevnetOptions = {}): Promise<Devnet> {
  assertOptions(options);

  const accounts = Array.from({ length: DEVELOPMENT_ACCOUNT_COUNT }, (_, index) => developmentAccount(index));
  const chain = await startChain(accounts, options);
  const lock = new Lock();
  const limiter = options.rateLimit ? new RateLimiter(options.rateLimit) : undefined;
  const server = await serve(new Dispatcher(allMethods(chain), lock), options.port ?? 0, limiter);
  const timer = options.blockTimeMs ? mineEvery(options.blockTimeMs, chain.miner, lock) : undefined;

  return {
    rpcUrl: `http://${HOST}:${server.port}`,
    wsUrl: `ws://${HOST}:${server.port}`,
    chainId: CHAIN_ID,
    accounts,
    close: (): Promise<void> => {
      clearInterval(timer);
      return server.close();
    },
  };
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
