import { type Hex, isAddressEqual } from "viem";
import { type PrivateKeyAccount, privateKeyToAccount } from "viem/accounts";
import { InputError } from "../errors.ts";
import { KIB, readTextFile } from "../input/file.ts";
import { parseAddress } from "../input/identifiers.ts";

const MAX_KEY_FILE_BYTES = 64 * KIB;

/** Reads a private key, with or without `0x`. `source` says where it came from; the key is never put in an error. */
export function accountFromKey(text: string, source: string): PrivateKeyAccount {
  const key: Hex = `0x${text.trim().replace(/^0x/i, "").toLowerCase()}`;
  try {
    if (/^0x[0-9a-f]{64}$/.test(key)) return privateKeyToAccount(key);
  } catch {
    // Out of the curve's range. The library's own error would show the number.
  }
  throw new InputError(`${source} does not hold an EVM private key.`, {
    code: "BadKey",
    hint: "A key is 64 hex digits.",
  });
}

/** Reads a file that holds a bare key, or JSON with `private_key` as ComputeHorde keeps it. */
export async function accountFromKeyFile(path: string): Promise<PrivateKeyAccount> {
  const text = await readTextFile(path, MAX_KEY_FILE_BYTES);
  if (!text.trimStart().startsWith("{")) return accountFromKey(text, path);

  let fields: { private_key?: unknown; address?: unknown };
  try {
    fields = JSON.parse(text);
  } catch {
    throw new InputError(`${path} is not valid JSON.`, { code: "BadKey", hint: "Restore it from a backup." });
  }
  const account = accountFromKey(String(fields.private_key), path);
  if (typeof fields.address === "string" && !isAddressEqual(parseAddress(fields.address), account.address)) {
    throw new InputError(`The key in ${path} is for ${account.address}, not for the address beside it.`, {
      code: "BadKey",
      hint: "Restore the file from a backup.",
    });
  }
  return account;
}
