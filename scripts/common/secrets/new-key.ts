import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import type { Hex } from "viem";
import { keyExists, saveEvmKey } from "../../../src/wallet/save-key.ts";
import { expandHome, type Settings } from "../settings/environment.ts";
import { walletOf } from "./wallet-folder.ts";

/** `--keyfile`, or else the wallet's folder for that format: btcli's for a keystore, ComputeHorde's for a plain key. */
export function newKeyPath(settings: Settings, { encrypted }: { encrypted: boolean }): string {
  const { keyfile } = settings.flags;
  if (keyfile !== undefined) return expandHome(keyfile);
  return walletOf(settings).evmKeyPaths[encrypted ? "keystore" : "plain"];
}

/** A wallet's key in either folder counts, because one would hide the other. */
export function assertNoKey(settings: Settings, except?: string): void {
  const paths = [true, false].map((encrypted) => newKeyPath(settings, { encrypted }));
  const taken = paths.find((path) => path !== except && existsSync(path));
  if (taken !== undefined) throw keyExists(taken);
}

/** Returns the path that it wrote. */
export async function storeNewKey(settings: Settings, privateKey: Hex, password: string | null): Promise<string> {
  const path = newKeyPath(settings, { encrypted: password !== null });
  assertNoKey(settings);
  await saveEvmKey(path, privateKey, password);
  try {
    assertNoKey(settings, path);
  } catch (error) {
    // Another process wrote to the other folder meanwhile. Nobody has been told of this key yet.
    await rm(path);
    throw error;
  }
  return path;
}
