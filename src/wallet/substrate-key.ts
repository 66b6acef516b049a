import { readFileBytes } from "../input/file.ts";
import { decodeText, trimInvisible } from "../input/text.ts";
import {
  badKey,
  damaged,
  hexField,
  type KeyFile,
  MAX_KEY_FILE_BYTES,
  parseKeyJson,
  requirePassword,
} from "./key-file.ts";
import { parseSs58, ss58Of } from "./ss58.ts";

/** A hotkey or a coldkey that can sign. */
export interface SubstrateKey {
  address: string;
  publicKey: Uint8Array;
  scheme: "sr25519" | "ed25519";
  /** The 64 bytes of the signature, without a tag for its scheme. The message is signed as it is, unhashed. */
  sign(message: Uint8Array): Uint8Array;
}

type Fields = Record<string, unknown>;

const LEGACY_ENCRYPTIONS = {
  $ANSIBLE_VAULT: "Ansible Vault",
  gAAAAA: "Fernet",
};

/** Reads a Bittensor wallet's key file: plain, `$NACL`, or a public half such as `coldkeypub.txt`. */
export async function readSubstrateKeyFile(path: string): Promise<KeyFile<SubstrateKey>> {
  const bytes = await readFileBytes(path, MAX_KEY_FILE_BYTES);
  if (bytes.toString("latin1").startsWith("$NACL")) {
    const unlock = async (password?: string): Promise<SubstrateKey> => {
      const { decryptNacl } = await import("./nacl.ts");
      return keyOf(fieldsOf(await decryptNacl(bytes, requirePassword(password, path), path), path), path);
    };
    return { encrypted: true, address: undefined, unlock };
  }
  const fields = fieldsOf(bytes, path);
  return { encrypted: false, address: addressOf(fields, path), unlock: () => keyOf(fields, path) };
}

function fieldsOf(bytes: Uint8Array, path: string): Fields {
  const text = trimInvisible(decodeText(bytes, path));
  for (const [marker, name] of Object.entries(LEGACY_ENCRYPTIONS)) {
    if (!text.startsWith(marker)) continue;
    throw badKey(
      `${path} has the old ${name} encryption, which Surety does not read.`,
      "Back it up and convert it with `btcli wallet update` from bittensor 7.4, or restore the key from its phrase with `btcli wallet regen-coldkey` or `regen-hotkey`.",
    );
  }
  if (/^0x[0-9a-f]{64}$/i.test(text)) return { publicKey: text };
  if (text.startsWith("{")) return parseKeyJson(text, path);
  throw badKey(`${path} is not a Bittensor key file.`, "Check the wallet's name, or restore the key with btcli.");
}

/** The address that the file states, in up to three fields. */
function addressOf({ ss58Address, publicKey, accountId }: Fields, path: string): string | undefined {
  const stated = new Set<string>();
  try {
    if (ss58Address) stated.add(parseSs58(String(ss58Address)));
    for (const key of [publicKey, accountId]) if (key) stated.add(ss58Of(bytesOf(key)));
  } catch {
    throw damaged(`${path} holds an address or a public key that is not valid.`);
  }
  if (stated.size > 1) throw damaged(`The address and the public key in ${path} are of different accounts.`);
  return [...stated][0];
}

/**
 * btwallet prefers the phrase and the older SDK the seed, and a file does not say which wrote it. So the secret that
 * counts is the first that gives the file's own address.
 */
async function keyOf(fields: Fields, path: string): Promise<SubstrateKey> {
  const address = addressOf(fields, path);
  const scheme = schemeOf(fields, path);
  const { keyFromPhrase, keyFromSeed, keyFromPrivateKey } = await import("./substrate-pair.ts");
  const derivations = Object.entries({
    secretPhrase: (value: unknown) => keyFromPhrase(String(value), scheme),
    secretSeed: (value: unknown) => keyFromSeed(bytesOf(value), scheme),
    privateKey: (value: unknown) => keyFromPrivateKey(bytesOf(value), scheme),
  }).filter(([name]) => fields[name]);
  if (derivations.length === 0) {
    const what = "private_key" in fields || "crypto" in fields ? "an EVM key, not a Bittensor one" : "no secret";
    throw badKey(`${path} holds ${what}, so it cannot sign.`, "Use a wallet that has the key itself.");
  }

  const keys: SubstrateKey[] = [];
  for (const [name, derive] of derivations) {
    try {
      keys.push(derive(fields[name]));
    } catch {
      // The library's error could show the secret, and another field may still be whole.
    }
  }
  const [first] = keys;
  if (first === undefined) throw damaged(`${path} holds no valid ${derivations.map(([name]) => name).join(" or ")}.`);
  if (address === undefined && keys.some((key) => key.address !== first.address)) {
    throw damaged(`The secrets in ${path} are of different accounts.`);
  }
  const key = keys.find((candidate) => candidate.address === (address ?? first.address));
  if (key === undefined) throw damaged(`The key in ${path} is for ${first.address}, not for the address beside it.`);
  return key;
}

function schemeOf({ cryptoType }: Fields, path: string): SubstrateKey["scheme"] {
  const type = String(cryptoType ?? 1);
  if (type === "0") return "ed25519";
  if (type === "1") return "sr25519";
  throw badKey(`${path} has an unknown cryptoType.`, "Use an sr25519 or an ed25519 key.");
}

function bytesOf(field: unknown): Uint8Array {
  return Uint8Array.from(hexField(field) ?? []);
}
