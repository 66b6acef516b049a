import { randomUUID } from "node:crypto";
import { link, mkdir, rm, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { Address, Hex } from "viem";
import { InputError } from "../errors.ts";
import { fileError } from "../input/file.ts";
import { syncFolder } from "../save-file.ts";
import { accountFromKey, parsePrivateKey } from "./evm-key.ts";
import { encryptKeystore } from "./keystore.ts";

/**
 * Writes a V3 keystore or, with a `null` password, ComputeHorde's plain JSON. The file appears whole or not at all,
 * only its owner can read it, and it never replaces another.
 */
export async function saveEvmKey(path: string, privateKey: Hex, password: string | null): Promise<Address> {
  if (password === "") throw new InputError("The password is empty.", { code: "BadPassword", hint: "Choose one." });
  const key = parsePrivateKey(privateKey, "The key to save");
  const { address, publicKey } = accountFromKey(key, "The key to save");
  const content =
    password === null
      ? { address, private_key: key, public_key: `0x${publicKey.slice("0x04".length)}` }
      : await encryptKeystore(key, address, password);
  await createFile(path, `${JSON.stringify(content, null, 2)}\n`);
  return address;
}

export function keyExists(path: string): InputError {
  return new InputError(`${path} exists, and a key is never written over another.`, {
    code: "KeyExists",
    hint: "See it with `surety key show`, or choose another hotkey name or --keyfile.",
  });
}

async function createFile(path: string, text: string): Promise<void> {
  const folder = dirname(path);
  const draft = join(folder, `.${randomUUID()}.tmp`);
  try {
    await mkdir(folder, { recursive: true, mode: 0o700 });
    await writeFile(draft, text, { flag: "wx", mode: 0o600, flush: true });
    // Unlike a rename, a link fails if the name is taken.
    await link(draft, path);
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    throw code === "EEXIST" && syscall === "link" ? keyExists(path) : fileError("write", path, error);
  } finally {
    await rm(draft, { force: true }).catch(() => {});
  }
  await syncFolder(folder);
}
