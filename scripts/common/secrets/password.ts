import { isUtf8 } from "node:buffer";
import { basename, dirname, resolve } from "node:path";
import { InputError, RefusedError } from "../../../src/errors.ts";
import { KIB, readTextFile } from "../../../src/input/file.ts";
import { type KeyFile, wrongPassword } from "../../../src/wallet/key-file.ts";
import { expandHome, type Settings } from "../settings/environment.ts";
import { hasTerminal } from "../terminal/confirm.ts";
import { tell } from "../terminal/output.ts";

const MAX_PASSWORD_FILE_BYTES = 4 * KIB;
const PROMPTS = 3;

interface Source {
  name: string;
  /** The passwords that it may mean, the likeliest first. */
  read(): string[] | Promise<string[]>;
}

/** A password file may be a pipe, which can be read only once. */
const passwordFiles = new Map<string, Promise<string>>();

/** Opens an encrypted key with each password that is set, in turn, and then with those typed at a prompt. */
export async function unlock<Key>(
  settings: Settings,
  file: KeyFile<Key>,
  path: string,
  kind: "evm" | "substrate",
): Promise<Key> {
  const tried = new Set<string>();
  async function attempt(texts: string[]): Promise<Key | undefined> {
    for (const text of texts) {
      for (const password of spellingsOf(text)) {
        if (tried.has(password)) continue;
        tried.add(password);
        if (kind === "substrate") tell(`Decrypting ${path}, which takes about ten seconds…`);
        try {
          const key = await file.unlock(password);
          if (kind === "evm" && password === text.trim() && password !== withoutLineEnd(text)) {
            tell(`Warning: The password of ${path} has no spaces around it. Leave them out for btcli and other tools.`);
          }
          return key;
        } catch (error) {
          if (!(error instanceof InputError && error.code === "WrongPassword")) throw error;
        }
      }
    }
    return undefined;
  }

  const sources = sourcesFor(settings, path, kind);
  for (const source of sources) {
    const key = await attempt(await source.read());
    if (key !== undefined) return key;
  }
  let failure = sources.length === 0 ? undefined : `The password from ${sources.map(({ name }) => name).join(" or ")}`;
  for (let count = 0; count < PROMPTS && hasTerminal(); count++) {
    if (failure !== undefined) tell(`${failure} does not open it.`);
    const key = await attempt([await askHidden(`Password for ${path}:`)]);
    if (key !== undefined) return key;
    failure = "That password";
  }
  throw failure === undefined ? passwordNeeded(`${path} is encrypted`, "") : wrongPassword(path, failure);
}

/** The password for a key that is about to be written: the first that is set, or one typed twice. */
export async function newPassword(settings: Settings, path: string): Promise<string> {
  const [source] = sourcesFor(settings, path, "new");
  if (source === undefined && !hasTerminal()) {
    throw passwordNeeded("A new key needs a password", " For a key without one, run `surety key new --no-password`.");
  }
  const password = await (source === undefined ? typedTwice() : newPasswordFrom(source));
  if (password !== password.trim()) tell("Warning: The password starts or ends with a space, which is part of it.");
  return password;
}

/** It is what btcli takes from the same source, so that the keystore opens there too. */
async function newPasswordFrom({ name, read }: Source): Promise<string> {
  const [text = ""] = await read();
  const password = name.startsWith("BT_WALLET_PASSWORD_FILE") ? text.trim() : withoutLineEnd(text);
  if (password.trim() === "") throw badPassword("The password is empty");
  if (name === "BT_WALLET_PASSWORD" && password !== text) {
    throw badPassword(`${name} ends in a line break, which btcli takes for part of it and nobody can type`);
  }
  tell(`Encrypting the key with the password from ${name}.`);
  return password;
}

async function typedTwice(): Promise<string> {
  for (let count = 1; ; count++) {
    const password = await askHidden("Choose a password for the EVM key:");
    const isEmpty = password.trim() === "";
    if (!isEmpty && (await askHidden("Type it again:")) === password) return password;
    const fault = isEmpty ? "The password is empty" : "The two passwords differ";
    if (count === PROMPTS) throw badPassword(fault);
    tell(`${fault}.`);
  }
}

export async function askHidden(message: string): Promise<string> {
  const { default: prompt } = await import("@inquirer/password");
  try {
    return await prompt({ message, theme: { prefix: "" } }, { output: process.stderr });
  } catch {
    throw new RefusedError("Interrupted at the prompt.", { code: "Interrupted" });
  }
}

function sourcesFor({ flags, environment }: Settings, path: string, kind: "new" | "evm" | "substrate"): Source[] {
  const variables = (names: string[], read: (value: string, name: string) => ReturnType<Source["read"]>): Source[] =>
    [...new Set(names)].flatMap((name) =>
      environment.each(name).map(({ source, value }) => ({ name: source, read: () => read(value, name) })),
    );
  const plain = (...names: string[]): Source[] => variables(names, (value) => [value]);
  const fromFile = async (file: string): Promise<string[]> => [await readPassword(file)];

  const { passwordFile } = flags;
  const flag = passwordFile === undefined ? [] : [{ name: "--password-file", read: () => fromFile(passwordFile) }];
  const ours = plain("SURETY_PASSWORD");
  const btcli = [...plain("BT_WALLET_PASSWORD"), ...variables(["BT_WALLET_PASSWORD_FILE"], fromFile)];
  if (kind === "new") return [...flag, ...ours, ...btcli];
  const btwallet = variables(btwalletNames(path), btwalletPasswords);
  if (kind === "evm") return [...flag, ...ours, ...btcli, ...btwallet];
  return [...flag, ...btwallet, ...plain(...oldSdkNames(path)), ...btcli, ...ours];
}

/** btwallet names a variable after the key's path. A shell cannot export a name with a dash, so people replace that too. */
function btwalletNames(path: string): string[] {
  return [resolve(path), path]
    .map((spelling) => `BT_PW_${spelling.replace(/[/\\.]/g, "_").toUpperCase()}`)
    .flatMap((name) => [name, name.replace(/\W/g, "_")]);
}

/** btwallet keeps base64 of the password XORed with the variable's name, and people write the password itself. */
function btwalletPasswords(value: string, name: string): string[] {
  const mask = Buffer.from(name);
  const bytes = Buffer.from(value, "base64").map((byte, at) => byte ^ (mask[at % mask.length] ?? 0));
  const isEncoded = /^[\w+/\s-]+=*\s*$/.test(value) && bytes.length > 0 && isUtf8(bytes);
  return isEncoded ? [new TextDecoder().decode(bytes), value] : [value];
}

/** The old SDK took the name of its variable in any case. */
function oldSdkNames(path: string): string[] {
  if (basename(path) !== "coldkey") return [];
  const typed = `BT_COLD_PW_${basename(dirname(path))}`;
  const name = typed.toUpperCase().replaceAll("-", "_");
  return [typed, name, ...Object.keys(process.env).filter((each) => each.toUpperCase() === name)];
}

function readPassword(path: string): Promise<string> {
  const text =
    passwordFiles.get(path) ??
    readTextFile(expandHome(path), MAX_PASSWORD_FILE_BYTES).catch((error: unknown) => {
      if (!(error instanceof InputError)) throw error;
      // What was typed may be the password itself, in place of a path.
      const message = error.message.replaceAll(expandHome(path), "the password file");
      throw new InputError(message, { code: error.code, hint: error.hint });
    });
  passwordFiles.set(path, text);
  return text;
}

/**
 * btcli 11, eth-account and geth keep a password's spaces, btwallet and Surety 0.1.0 trim it, and ethers normalises it.
 * An accent is one character or two, by where it was typed. Most passwords have only one spelling.
 */
function spellingsOf(text: string): string[] {
  const spaced = [withoutLineEnd(text), text.trim()];
  return [...spaced, text, ...["NFKC", "NFC", "NFD"].flatMap((form) => spaced.map((each) => each.normalize(form)))];
}

function withoutLineEnd(text: string): string {
  return text.replace(/[\r\n]+$/, "");
}

function badPassword(fault: string): InputError {
  return new InputError(`${fault}, so no key was written.`, {
    code: "BadPassword",
    hint: "Correct it, and try again.",
  });
}

function passwordNeeded(cause: string, alternative: string): InputError {
  return new InputError(`${cause}, and there is no terminal at which to ask for the password.`, {
    code: "PasswordNeeded",
    hint: `Give --password-file, or set SURETY_PASSWORD.${alternative}`,
  });
}
