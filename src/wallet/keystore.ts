import { scrypt as nodeScrypt, pbkdf2, randomBytes } from "node:crypto";
import { promisify } from "node:util";
import * as Keystore from "ox/Keystore";
import { type Address, bytesToHex, type Hex, hexToBytes } from "viem";
import { badKey, damaged, hexField, isRecord, wrongPassword } from "./key-file.ts";

/** What geth and btcli write: about a second, and 256 MiB. */
const SCRYPT = { n: 262_144, r: 8, p: 1 };

/** A file names its own cost, so a hostile one could take all memory or never end. These allow 1 GiB and some seconds. */
const MAX_SCRYPT_MEMORY = 2 ** 23;
const MAX_SCRYPT_WORK = 2 ** 24;
const MAX_SCRYPT_BLOCKS = 1024;
const MAX_PBKDF2_ROUNDS = 10_000_000;

const KEY_BYTES = 32;

type Fields = Record<string, unknown>;
type Derive = (password: string) => Promise<Uint8Array>;

/** Checks a V3 keystore, before any password is asked for, and returns the function that decrypts it. */
export function parseKeystore(fields: Fields, source: string): (password: string) => Promise<Hex> {
  const crypto = fields.crypto ?? fields.Crypto;
  if (String(fields.version) !== "3" || !isRecord(crypto) || crypto.cipher !== "aes-128-ctr") {
    throw badKey(`${source} is not a version 3 keystore with AES-128-CTR.`, "Export the key again in that format.");
  }
  const iv = hexField(isRecord(crypto.cipherparams) && crypto.cipherparams.iv);
  const [ciphertext, mac] = [hexField(crypto.ciphertext), hexField(crypto.mac)];
  if (iv?.length !== 16 || mac?.length !== 32 || ciphertext === undefined || ciphertext.length > KEY_BYTES) {
    throw damaged(`${source} has a bad iv, mac or ciphertext.`);
  }
  const derive = derivationOf(crypto, source);
  const box = {
    ciphertext: ciphertext.toString("hex"),
    mac: mac.toString("hex"),
    cipherparams: { iv: iv.toString("hex") },
  };

  return async (password) => {
    const key = bytesToHex(await derive(password));
    try {
      // Early geth left out a key's leading zeros.
      const digits = Keystore.decrypt({ crypto: box } as Keystore.Keystore, key).slice(2);
      return `0x${digits.padStart(2 * KEY_BYTES, "0")}`;
    } catch {
      throw wrongPassword(source);
    }
  };
}

export async function encryptKeystore(privateKey: Hex, address: Address, password: string): Promise<object> {
  const salt = randomBytes(32);
  const key = bytesToHex(await scrypt(password, salt, SCRYPT));
  const kdfparams = { ...SCRYPT, dklen: KEY_BYTES, salt: salt.toString("hex") };
  const keystore = Keystore.encrypt(privateKey, key, { kdf: "scrypt", kdfparams, iv: randomBytes(16) });
  return { address: address.slice(2).toLowerCase(), ...keystore };
}

function derivationOf({ kdf, kdfparams }: Fields, source: string): Derive {
  const parameters = isRecord(kdfparams) ? kdfparams : {};
  const invalid = damaged(`${source} has bad key derivation parameters.`);
  const tooCostly = badKey(
    `${source} asks for more memory or time than any wallet does.`,
    "Check where it came from, or export the key again with the usual settings.",
  );
  const count = (name: string): number => {
    const value = /^[1-9]\d*$/.test(String(parameters[name])) ? Number(parameters[name]) : undefined;
    if (value === undefined) throw invalid;
    return value;
  };
  const salt = hexField(parameters.salt);
  // The first 32 bytes are the same whatever `dklen` is, and no others are used.
  if (salt === undefined || count("dklen") < KEY_BYTES) throw invalid;

  if (kdf === "pbkdf2" && parameters.prf === "hmac-sha256") {
    const rounds = count("c");
    if (rounds > MAX_PBKDF2_ROUNDS) throw tooCostly;
    return (password) => promisify(pbkdf2)(password, salt, rounds, KEY_BYTES, "sha256");
  }
  if (kdf !== "scrypt") throw invalid;
  const [n, r, p] = [count("n"), count("r"), count("p")];
  if (n * r > MAX_SCRYPT_MEMORY || n * r * p > MAX_SCRYPT_WORK || r * p > MAX_SCRYPT_BLOCKS) throw tooCostly;
  if (n < 2 || (n & (n - 1)) !== 0) throw invalid;
  return (password) => scrypt(password, salt, { n, r, p });
}

async function scrypt(password: string, salt: Uint8Array, { n, r, p }: typeof SCRYPT): Promise<Uint8Array> {
  // Node's is several times faster, but refuses a large `n` with `r` = 1, which older keystores have.
  if (r === 1) {
    const [key] = Keystore.scrypt({ password, salt, n, r, p });
    return hexToBytes(key());
  }
  const cost = { N: n, r, p, maxmem: 2 * 128 * MAX_SCRYPT_MEMORY };
  return new Promise((resolve, reject) => {
    nodeScrypt(password, salt, KEY_BYTES, cost, (error, key) => (error ? reject(error) : resolve(key)));
  });
}
