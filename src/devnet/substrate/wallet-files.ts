import { mkdir, readFile, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { InputError } from "../../errors.ts";
import type { DevelopmentKey, DevelopmentWallet } from "./wallets.ts";

const CRYPTO_TYPES: Readonly<Record<DevelopmentKey["scheme"], number>> = { ed25519: 0, sr25519: 1 };

/** Writes wallets as btcli does, unencrypted. If any file exists with other contents, nothing is written. */
export async function writeWallets(directory: string, wallets: readonly DevelopmentWallet[]): Promise<void> {
  const files = wallets.flatMap(({ name, coldkey, hotkey }): [path: string, text: string][] => [
    [join(directory, name, "coldkey"), keyFile(coldkey, coldkey.seed)],
    [join(directory, name, "coldkeypub.txt"), keyFile(coldkey)],
    [join(directory, name, "hotkeys", "default"), keyFile(hotkey, hotkey.seed)],
    [join(directory, name, "hotkeys", "defaultpub.txt"), keyFile(hotkey)],
  ]);

  try {
    const missing: typeof files = [];
    for (const file of files) if (!(await isWritten(...file))) missing.push(file);

    for (const [path, text] of missing) {
      await mkdir(dirname(path), { recursive: true, mode: 0o700 });
      await writeFile(path, text, { flag: "wx", mode: 0o600 });
    }
  } catch (cause) {
    if (cause instanceof InputError) throw cause;
    throw new InputError(`The wallets cannot be written to ${directory} (${(cause as NodeJS.ErrnoException).code}).`, {
      hint: "Choose a folder that you can write to.",
      cause,
    });
  }
}

async function isWritten(path: string, text: string): Promise<boolean> {
  const existing = await readFile(path, "utf8").catch((error: NodeJS.ErrnoException) => {
    if (error.code !== "ENOENT") throw error;
  });
  if (existing === undefined || existing === text) return existing === text;
  throw new InputError(`${path} already exists, and is not the development wallet's file.`, {
    hint: "Choose an empty folder for the development wallets.",
  });
}

function keyFile({ scheme, address, publicKey }: DevelopmentKey, secretSeed?: string): string {
  return JSON.stringify({
    accountId: publicKey,
    publicKey,
    secretSeed,
    ss58Address: address,
    cryptoType: CRYPTO_TYPES[scheme],
  });
}
