import { readFileBytes } from "../input/file.ts";
import { assertNotReceivingAddress } from "../input/identifiers.ts";
import { decodeTextLeniently, trimInvisible } from "../input/text.ts";
import {
  badKey,
  damaged,
  hexField,
  type KeyFile,
  MAX_KEY_FILE_BYTES,
  parseKeyJson,
  requirePassword,
} from "./key-file.ts";
import { schemeOf } from "./scheme.ts";
import { parseSs58, publicKeyOf, ss58Of } from "./ss58.ts";
import type { SubstrateKey } from "./substrate-pair.ts";

export type { SubstrateKey };

type Fields = Record<string, unknown>;

const LEGACY_ENCRYPTIONS = {
  $ANSIBLE_VAULT: "Ansible Vault",
  gAAAAA: "Fernet",
};

const PUBLIC_SUFFIX = /pub\.txt$/;

/** What a file of early wallets holds in place of JSON, and the field that would hold it today. */
const BARE_SECRETS = {
  secretSeed: /^(0x)?[0-9a-f]{64}$/i,
  privateKey: /^(0x)?[0-9a-f]{128}$/i,
  secretPhrase: /^([a-z]+\s+){11,23}[a-z]+$/i,
};

/**
 * Reads a Bittensor wallet's key file: plain, `$NACL`, or a public half such as `coldkeypub.txt`. Bare hex is a secret,
 * unless the file's name ends in `pub.txt`.
 */
export async function readSubstrateKeyFile(path: string): Promise<KeyFile<SubstrateKey>> {
  const bytes = await readFileBytes(path, MAX_KEY_FILE_BYTES);
  if (bytes.toString("latin1").startsWith("$NACL")) {
    const unlock = async (password?: string): Promise<SubstrateKey> => {
      const { decryptNacl } = await import("./nacl.ts");
      const text = textOf(await decryptNacl(bytes, requirePassword(password, path), path), path);
      return keyOf(text.startsWith("{") ? parseKeyJson(text, path) : bareSecret(text, path), path);
    };
    return { encrypted: true, address: undefined, unlock };
  }

  const text = textOf(bytes, path);
  if (!text.startsWith("{") && !PUBLIC_SUFFIX.test(path)) {
    const key = await keyOf(bareSecret(text, path), path);
    return { encrypted: false, address: key.address, unlock: async () => key };
  }
  const fields = text.startsWith("{") ? parseKeyJson(text, path) : await barePublicKey(text, path);
  schemeOf(fields, path);
  return { encrypted: false, address: addressOf(fields, path), unlock: () => keyOf(fields, path) };
}

function textOf(bytes: Uint8Array, path: string): string {
  const text = trimInvisible(decodeTextLeniently(bytes, path));
  if (text === "") throw damaged(`${path} is empty.`);
  for (const [marker, name] of Object.entries(LEGACY_ENCRYPTIONS)) {
    if (!text.startsWith(marker)) continue;
    throw badKey(
      `${path} has the old ${name} encryption, which Surety does not read.`,
      "Back it up and convert it with `btcli wallet update` from bittensor 7.4, or restore the key from its phrase with `btcli wallet regen-coldkey` or `regen-hotkey`.",
    );
  }
  assertNotReceivingAddress(text, `The address in ${path}`);
  return text;
}

function bareSecret(text: string, path: string): Fields {
  const [field] = Object.entries(BARE_SECRETS).find(([, pattern]) => pattern.test(text)) ?? [];
  if (field !== undefined) return { [field]: text };
  throw badKey(`${path} is not a Bittensor key file.`, "Check the wallet's name, or restore the key with btcli.");
}

/**
 * The old SDK wrote a public half as `0x` and 64 hex digits, and btcli 11 reads just that as a seed. It passes for public
 * only if it is a point of sr25519, as 15 seeds in 16 are not, and the secret half does not say otherwise.
 */
async function barePublicKey(text: string, path: string): Promise<Fields> {
  const { secretSeed } = bareSecret(text, path);
  const bytes = bytesOf(secretSeed);
  const { isSr25519PublicKey } = await import("./substrate-pair.ts");
  if (/^0x/i.test(text) && isSr25519PublicKey(bytes)) {
    const secretHalf = await readSubstrateKeyFile(path.replace(PUBLIC_SUFFIX, "")).catch(() => undefined);
    if ((secretHalf?.address ?? ss58Of(bytes)) === ss58Of(bytes)) return { publicKey: text };
  }
  throw badKey(
    `${path} holds what may be a secret, where the wallet's public key belongs.`,
    'Keep its content somewhere safe, and put {"ss58Address": "5…"} in its place, with the key\'s address.',
  );
}

/** The address that the file states, in up to three fields. */
function addressOf({ ss58Address, publicKey, accountId, secretSeed }: Fields, path: string): string | undefined {
  const stated = new Set<string>();
  try {
    if (ss58Address) stated.add(parseSs58(String(ss58Address)));
    for (const key of [publicKey, accountId]) if (key) stated.add(ss58Of(bytesOf(key)));
  } catch {
    throw damaged(`${path} holds an address or a public key that is not valid.`);
  }
  if (stated.size > 1) throw damaged(`The address and the public key in ${path} are of different accounts.`);
  const seed = bytesOf(secretSeed);
  if (seed.length === 32 && stated.has(ss58Of(seed))) throw damaged(`${path} gives its secret seed as its public key.`);
  return [...stated][0];
}

/**
 * btwallet prefers the phrase and the older SDK the seed, and a file does not say which wrote it. So the secret that
 * counts is the first that gives the file's own address.
 */
async function keyOf(fields: Fields, path: string): Promise<SubstrateKey> {
  const scheme = schemeOf(fields, path);
  const address = addressOf(fields, path);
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

function bytesOf(field: unknown): Uint8Array {
  return Uint8Array.from(hexField(field) ?? []);
}

/** A key that can plan and simulate, and cannot sign. */
export function watchingKey(address: string): SubstrateKey {
  const sign = (): never => {
    throw new Error("This key was not unlocked for signing.");
  };
  return { address, publicKey: publicKeyOf(address), scheme: "sr25519", sign };
}
