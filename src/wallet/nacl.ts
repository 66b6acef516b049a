import { xsalsa20poly1305 } from "@noble/ciphers/salsa";
import { argon2i } from "hash-wasm";
import { damaged, wrongPassword } from "./key-file.ts";

const MARKER_BYTES = "$NACL".length;
const NONCE_BYTES = 24;
const TAG_BYTES = 16;

/** btwallet's parameters, which no file records. */
const ARGON2I = {
  salt: Buffer.from("137183dff15a09bc9c90b5518739e9b1", "hex"),
  iterations: 8,
  memorySize: 512 * 1024,
  parallelism: 1,
  hashLength: 32,
};

/** Decrypts a `$NACL` key file. That takes several seconds and 512 MiB. */
export async function decryptNacl(bytes: Buffer, password: string, source: string): Promise<Uint8Array> {
  const nonce = Uint8Array.from(bytes.subarray(MARKER_BYTES, MARKER_BYTES + NONCE_BYTES));
  const box = Uint8Array.from(bytes.subarray(MARKER_BYTES + NONCE_BYTES));
  if (box.length <= TAG_BYTES) throw damaged(`${source} is cut short.`);
  if (password === "") throw wrongPassword(source);

  const key = await argon2i({ ...ARGON2I, password, outputType: "binary" });
  try {
    return xsalsa20poly1305(key, nonce).decrypt(box);
  } catch {
    throw wrongPassword(source);
  }
}
