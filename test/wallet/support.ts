import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { encryptKeystoreJsonSync } from "ethers";
import keyfile from "../fixtures/keyfile.json" with { type: "json" };
import { scratchFolder } from "../support/chain.ts";

/** The fields of the public development key //Alice, and the same as a `$NACL` file. */
export const alice = JSON.parse(keyfile.plaintext);
export const aliceNacl = Buffer.from(keyfile.fileHex.slice(2), "hex");

export const BOB = "5FHneW46xGXgs5mUiveU4sbTyGBzmstUspZC92UhjJM694ty";

export function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    const isText = typeof content === "string" || Buffer.isBuffer(content);
    writeFileSync(join(folder, name), isText ? content : JSON.stringify(content));
  }
  return folder;
}

export function fileWith(content) {
  return join(writeFiles(scratchFolder(), { key: content }), "key");
}

/** A keystore by another library, at a cost that suits a test. */
export function keystoreOf({ address, privateKey }, password) {
  return JSON.parse(encryptKeystoreJsonSync({ address, privateKey }, password, { scrypt: { N: 16 } }));
}

/** All that a user could be shown of an error. */
export async function failureOf(promise) {
  const error = await promise.then(
    () => new Error("It did not fail."),
    (thrown) => thrown,
  );
  return { code: error.code, text: `${error.stack} ${error.hint} ${error.cause}` };
}
