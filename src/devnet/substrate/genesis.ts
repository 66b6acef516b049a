import { RAO_PER_TAO } from "./constants.ts";
import { writeAccount } from "./runtime/accounts.ts";
import type { Context } from "./runtime/context.ts";
import { addProxy } from "./runtime/proxy.ts";
import { register } from "./runtime/subnets.ts";
import type { DevelopmentWallet } from "./wallets.ts";

const NETUID: number = 1;
const COLDKEY_BALANCE_RAO: bigint = 10_000n * RAO_PER_TAO;

export function writeGenesis(context: Context, wallets: readonly DevelopmentWallet[]): void {
  const neurons = wallets
    .filter(({ uid }) => uid !== undefined)
    .map(({ hotkey, coldkey, stake, validatorPermit }) => ({
      hotkey: hotkey.publicKey,
      coldkey: coldkey.publicKey,
      stake,
      validatorPermit,
    }));
  register(context.state, NETUID, neurons);

  for (const { name, coldkey } of wallets) {
    writeAccount(context.state, coldkey.publicKey, { nonce: 0, free: COLDKEY_BALANCE_RAO, reserved: 0n });
    for (const proxy of wallets.filter(({ proxyFor }) => proxyFor === name)) {
      addProxy(context, coldkey.publicKey, { delegate: proxy.coldkey.publicKey, proxyType: "Transfer", delay: 0 });
    }
  }
}
