// A seed and a public key are both 32 bytes. One of the user's own seeds is known by the address that it derives.
import { statSync } from "node:fs";
import { join } from "node:path";
import { type Hex, hexToBytes } from "viem";
import { privateKeyToAddress } from "viem/accounts";
import { readEvmKeyFile } from "../../../src/wallet/evm-key.ts";
import { readSubstrateKeyFile } from "../../../src/wallet/substrate-key.ts";
import { keyFromSeed } from "../../../src/wallet/substrate-pair.ts";
import type { Settings } from "../settings/environment.ts";
import { misplaced } from "./guards.ts";
import { namesIn, walletOf } from "./wallet-folder.ts";

/** Refuses 32 bytes that are the secret of a key in any of the user's wallets. It needs no password. */
export async function assertNoWalletSecret(settings: Settings, value: Hex): Promise<void> {
  const root = await orNothing(() => walletOf(settings).root);
  if (root === undefined) return;
  const derived = new Set([
    keyFromSeed(hexToBytes(value), "sr25519").address,
    keyFromSeed(hexToBytes(value), "ed25519").address,
    await orNothing(() => privateKeyToAddress(value)),
  ]);

  const within = (folder: string): string[] => namesIn(folder).map((name) => join(folder, name));
  for (const wallet of within(root)) {
    const groups = [
      { read: readSubstrateKeyFile, paths: [...within(wallet), ...within(join(wallet, "hotkeys"))] },
      { read: readEvmKeyFile, paths: [...within(join(wallet, "evmkeys")), ...within(join(wallet, "h160"))] },
    ];
    for (const { read, paths } of groups) {
      for (const path of paths) {
        const address = await orNothing(async () => statSync(path).isFile() && (await read(path)).address);
        if (address && derived.has(address)) throw misplaced(`That is the secret of ${address}, the key of ${path}.`);
      }
    }
  }
}

/** What cannot be read cannot be compared, and is no reason to refuse an address. */
async function orNothing<T>(read: () => T | Promise<T>): Promise<T | undefined> {
  try {
    return await read();
  } catch {
    return undefined;
  }
}
