import type { Hex } from "viem";
import { type PrivateKeyAccount, privateKeyToAccount } from "viem/accounts";
import { InputError } from "../errors.ts";
import { KIB, readTextFile } from "../input/file.ts";

const MAX_KEY_FILE_BYTES = 64 * KIB;

/** Reads a private key, with or without `0x` or quotes. `source` says where it came from; the key is never in an error. */
export function accountFromKey(text: string, source: string): PrivateKeyAccount {
  const key = toHex(text.trim().replace(/^(["'])(.*)\1$/, "$2"));
  try {
    if (/^0x[0-9a-f]{64}$/.test(key)) return privateKeyToAccount(key);
  } catch {
    // Out of the curve's range. The library's own error would show the number.
  }
  throw badKey(`${source} holds ${describe(key)}.`, "Give an EVM private key: 64 hex digits.");
}

/** Reads a file that holds a bare key, or JSON with `private_key` as ComputeHorde keeps it. */
export async function accountFromKeyFile(path: string): Promise<PrivateKeyAccount> {
  const text = await readTextFile(path, MAX_KEY_FILE_BYTES);
  if (!text.trimStart().startsWith("{")) return accountFromKey(text, path);

  let fields: Record<string, unknown>;
  try {
    fields = JSON.parse(text);
  } catch {
    throw badKey(`${path} is not valid JSON.`, "Restore it from a backup.");
  }
  const { private_key: key, address, ss58Address } = fields;
  if (typeof key !== "string") {
    const isKeystore = "crypto" in fields || "Crypto" in fields;
    const what = isKeystore ? "is an encrypted keystore" : ss58Address ? "is a Substrate key" : "has no private_key";
    throw badKey(`${path} ${what}.`, "Give a file with the bare EVM key, or JSON with private_key.");
  }

  const account = accountFromKey(key, path);
  if (address && toHex(String(address)) !== account.address.toLowerCase()) {
    const cause = `The key in ${path} is for ${account.address}, not for the address beside it.`;
    throw badKey(cause, "Restore the file from a backup.");
  }
  return account;
}

function toHex(text: string): Hex {
  return `0x${text.trim().toLowerCase().replace(/^0x/, "")}`;
}

function describe(notKey: Hex): string {
  if (/^0x[0-9a-f]{40}$/.test(notKey)) return "an address, not its key";
  return /^0x([a-z]+\s+){11,23}[a-z]+$/.test(notKey) ? "a seed phrase, not a key" : "no valid key";
}

function badKey(message: string, hint: string): InputError {
  return new InputError(message, { code: "BadKey", hint });
}
