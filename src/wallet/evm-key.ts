import { type Address, getAddress, type Hex } from "viem";
import { type PrivateKeyAccount, privateKeyToAccount, privateKeyToAddress } from "viem/accounts";
import { readFileBytes } from "../input/file.ts";
import { decodeTextLeniently, trimInvisible } from "../input/text.ts";
import { badKey, damaged, type KeyFile, MAX_KEY_FILE_BYTES, parseKeyJson, requirePassword } from "./key-file.ts";

export type EvmKeyFile = KeyFile<Hex, Address>;

const FORMATS = "Give a V3 keystore, a file with the bare EVM key, or JSON with private_key.";

/** Reads a private key, with or without `0x` or quotes. `source` says where it came from; the key is never in an error. */
export function parsePrivateKey(text: string, source: string): Hex {
  const key = toHex(trimInvisible(text).replace(/^["'“„‘](.*)["'”“’]$/, "$1"));
  try {
    if (/^0x[0-9a-f]{64}$/.test(key) && privateKeyToAddress(key)) return key;
  } catch {
    // Out of the curve's range. The library's own error would show the number.
  }
  throw badKey(`${source} holds ${describe(key)}.`, "Give an EVM private key: 64 hex digits.");
}

export function accountFromKey(text: string, source: string): PrivateKeyAccount {
  return privateKeyToAccount(parsePrivateKey(text, source));
}

/** Reads a V3 keystore, a bare key, or JSON with `private_key` as ComputeHorde keeps it. */
export async function readEvmKeyFile(path: string): Promise<EvmKeyFile> {
  return parseEvmKeyFile(await readFileBytes(path, MAX_KEY_FILE_BYTES), path);
}

export async function parseEvmKeyFile(bytes: Buffer, source: string): Promise<EvmKeyFile> {
  const notEvm = badKey(`${source} is a Substrate key.`, FORMATS);
  if (/^(\$NACL|\$ANSIBLE_VAULT|gAAAAA)/.test(bytes.toString("latin1"))) throw notEvm;
  const text = trimInvisible(decodeTextLeniently(bytes, source));
  const fields = text.startsWith("{") ? parseKeyJson(text, source) : { private_key: text };
  const stated = fields.address ? toHex(String(fields.address)) : undefined;

  function checked(secret: string): { key: Hex; address: Address } {
    const key = parsePrivateKey(secret, source);
    const address = privateKeyToAddress(key);
    if (stated === undefined || stated === address.toLowerCase()) return { key, address };
    throw damaged(`The key in ${source} is for ${address}, not for the address beside it.`);
  }

  if (typeof fields.private_key === "string") {
    const { key, address } = checked(fields.private_key);
    return { encrypted: false, address, unlock: async () => key };
  }
  if (!("crypto" in fields || "Crypto" in fields)) {
    throw fields.ss58Address || fields.secretSeed || fields.secretPhrase
      ? notEvm
      : badKey(`${source} has no private_key.`, FORMATS);
  }
  const { parseKeystore } = await import("./keystore.ts");
  const decrypt = parseKeystore(fields, source);
  return {
    encrypted: true,
    address: stated !== undefined && /^0x[0-9a-f]{40}$/.test(stated) ? getAddress(stated) : undefined,
    unlock: async (password) => checked(await decrypt(requirePassword(password, source))).key,
  };
}

function toHex(text: string): Hex {
  return `0x${text.trim().toLowerCase().replace(/^0x/, "")}`;
}

function describe(notKey: Hex): string {
  if (notKey === "0x") return "nothing";
  if (/^0x[0-9a-f]{40}$/.test(notKey)) return "an address, not its key";
  return /^0x([a-z]+\s+){11,23}[a-z]+$/.test(notKey) ? "a seed phrase, not a key" : "no valid key";
}
