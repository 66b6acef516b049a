import { existsSync } from "node:fs";
import type { Address, Hex } from "viem";
import { privateKeyToAddress } from "viem/accounts";
import { InputError } from "../../../src/errors.ts";
import type { Chain } from "../../../src/index.ts";
import { withoutSecrets } from "../../../src/input/quote.ts";
import { type EvmKeyFile, parsePrivateKey, readEvmKeyFile } from "../../../src/wallet/evm-key.ts";
import { expandHome, origins, type Settings } from "../settings/environment.ts";
import { tell } from "../terminal/output.ts";
import { guardKey } from "./guards.ts";
import { missingHotkey, type Wallet, walletOf } from "./wallet-folder.ts";

/** An EVM key that has been found. Its password is asked for only when the secret is needed, and once. */
export interface EvmKey {
  /** A path, or the name of a flag or a variable. */
  source: string;
  encrypted: boolean;
  address(): Promise<Address>;
  privateKey(): Promise<Hex>;
}

/** The EVM key that the user named, if any. A wallet goes before `PRIVATE_KEY` only if it is named with higher precedence. */
export async function findEvmKey(settings: Settings, { walletMayLackIt = false } = {}): Promise<EvmKey | undefined> {
  const { flags, environment } = settings;
  const fromFile = async (path: string): Promise<EvmKey> => fileKey(settings, await readEvmKeyFile(path), path);
  if (flags.privateKey !== undefined) {
    tell(
      "Warning: --private-key shows the key in your shell's history and to other users. Prefer PRIVATE_KEY or --keyfile.",
    );
    return bareKey(flags.privateKey, "--private-key");
  }
  if (flags.keyfile !== undefined) return fromFile(expandHome(flags.keyfile));

  const wallet = walletOf(settings);
  const key = environment.get(undefined, "PRIVATE_KEY", "DEPLOYER_PRIVATE_KEY");
  if (key === undefined || wallet.origin < key.origin) {
    const path = Object.values(wallet.evmKeyPaths).find((candidate) => existsSync(candidate));
    if (path !== undefined) return fromFile(path);
  }
  if (walletMayLackIt || wallet.origin !== origins.flag) return key && bareKey(key.value, key.source);
  throw noWalletKey(wallet);
}

export function noWalletKey(wallet: Wallet): InputError {
  const { plain, keystore } = wallet.evmKeyPaths;
  return (
    missingHotkey(wallet) ??
    new InputError(`The wallet has no EVM key at ${withoutSecrets(`${keystore} or ${plain}`)}.`, {
      code: "NoKey",
      hint: "Make one with `surety key new` and the same wallet flags, or give --keyfile.",
    })
  );
}

export function bareKey(text: string, source: string): EvmKey {
  const key = parsePrivateKey(text, source);
  guardKey(key, source);
  return { source, encrypted: false, address: async () => privateKeyToAddress(key), privateKey: async () => key };
}

export function fileKey(settings: Settings, file: EvmKeyFile, source: string): EvmKey {
  let opened: Promise<Hex> | undefined;
  async function privateKey(): Promise<Hex> {
    opened ??= file.encrypted
      ? import("./password.ts").then(({ unlock }) => unlock(settings, file, source, "evm"))
      : file.unlock();
    const key = await opened;
    guardKey(key, source);
    return key;
  }
  const address = async (): Promise<Address> => file.address ?? privateKeyToAddress(await privateKey());
  return { source, encrypted: file.encrypted, address, privateKey };
}

/** On `surety devnet`, and nowhere else, the first development account stands in for a missing key. */
export async function defaultKey(chain: Chain): Promise<EvmKey> {
  if (!(await chain.isDevnet())) {
    throw new InputError("No EVM key was given.", {
      code: "NoKey",
      hint: "Give --wallet or --keyfile, or set PRIVATE_KEY. `surety key new` makes a key.",
    });
  }
  const { developmentAccount } = await import("../../../src/devnet/accounts.ts");
  const { address, privateKey } = developmentAccount(0);
  tell(`No key was given, so this uses the local chain's development account ${address}.`);
  return bareKey(privateKey, "the local chain's development accounts");
}
