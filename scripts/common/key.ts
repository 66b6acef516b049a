import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import type { PrivateKeyAccount } from "viem/accounts";
import { type Chain, orUndefined } from "../../src/chain/chain.ts";
import { LOCAL_CHAIN_ID } from "../../src/chain/networks.ts";
import { InputError } from "../../src/errors.ts";
import { withoutSecrets } from "../../src/input/quote.ts";
import { accountFromKey, accountFromKeyFile } from "../../src/wallet/evm-key.ts";
import { type Environment, origins } from "./environment.ts";
import type { KeyFlags } from "./options.ts";
import { tell } from "./output.ts";

/** The EVM key that the user named, if any. A wallet goes before `PRIVATE_KEY` only if it is named with higher precedence. */
export async function configuredAccount(
  flags: KeyFlags,
  environment: Environment,
): Promise<PrivateKeyAccount | undefined> {
  if (flags.privateKey !== undefined) {
    tell(
      "Warning: --private-key shows the key in your shell's history and to other users. Prefer PRIVATE_KEY or --keyfile.",
    );
    return accountFromKey(flags.privateKey, "--private-key");
  }
  if (flags.keyfile !== undefined) return accountFromKeyFile(expandHome(flags.keyfile));

  const wallet = environment.get(flags.wallet ?? flags.walletName ?? flags["wallet.name"], "BT_WALLET");
  const hotkey = environment.get(flags.walletHotkey ?? flags["wallet.hotkey"], "BT_WALLET_HOTKEY");
  const folder = environment.get(flags.walletPath ?? flags["wallet.path"], "BT_WALLET_PATH");
  const path = join(
    expandHome(folder?.value ?? "~/.bittensor/wallets"),
    wallet?.value ?? "default",
    "h160",
    hotkey?.value ?? "default",
  );
  const walletOrigin = Math.min(...[wallet, hotkey, folder].map((setting) => setting?.origin ?? origins.dotenv));

  const key = environment.get(undefined, "PRIVATE_KEY", "DEPLOYER_PRIVATE_KEY");
  if (existsSync(path) && (key === undefined || walletOrigin < key.origin)) return accountFromKeyFile(path);
  if (walletOrigin !== origins.flag) return key && accountFromKey(key.value, key.source);
  throw new InputError(`The wallet has no EVM key at ${withoutSecrets(path)}.`, {
    code: "NoKey",
    hint: "Check its name, or give --keyfile.",
  });
}

/** On `surety devnet`, and nowhere else, the first development account stands in for a missing key. */
export async function defaultAccount(chain: Chain): Promise<PrivateKeyAccount> {
  const client = chain.id === LOCAL_CHAIN_ID ? await orUndefined(chain.request("web3_clientVersion")) : undefined;
  if (!client?.startsWith("surety-devnet/")) {
    throw new InputError("No EVM key was given.", {
      code: "NoKey",
      hint: "Set PRIVATE_KEY, or give --keyfile or --wallet.",
    });
  }
  const { developmentAccount } = await import("../../src/devnet/accounts.ts");
  const { address, privateKey } = developmentAccount(0);
  tell(`No key was given, so this uses the local chain's development account ${address}.`);
  return accountFromKey(privateKey, "The development account");
}

export function expandHome(path: string): string {
  return path.replace(/^~(?=$|\/)/, () => homedir());
}
