import { basename, dirname, resolve } from "node:path";
import { InputError, RefusedError } from "../../src/errors.ts";
import { KIB, readTextFile } from "../../src/input/file.ts";
import type { KeyFile } from "../../src/wallet/key-file.ts";
import { hasTerminal } from "./confirm.ts";
import { type Environment, expandHome, type Settings } from "./environment.ts";
import { tell } from "./output.ts";

const MAX_PASSWORD_FILE_BYTES = 4 * KIB;
const PROMPTS = 3;

interface Source {
  name: string;
  read(): string | Promise<string>;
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
  async function attempt(text: string): Promise<Key | undefined> {
    for (const password of spellingsOf(text)) {
      if (tried.has(password)) continue;
      tried.add(password);
      if (kind === "substrate") tell(`Decrypting ${path}, which takes about ten seconds…`);
      try {
        return await file.unlock(password);
      } catch (error) {
        if (!(error instanceof InputError && error.code === "WrongPassword")) throw error;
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
    const key = await attempt(await askHidden(`Password for ${path}:`));
    if (key !== undefined) return key;
    failure = "That password";
  }
  if (failure === undefined) throw passwordNeeded(`${path} is encrypted`, "");
  throw new InputError(`${failure} does not open ${path}.`, {
    code: "WrongPassword",
    hint: "Check the password. If it is right, the file is damaged.",
  });
}

/** The password for a key that is about to be written: the first that is set, or one typed twice. */
export async function newPassword(settings: Settings, path: string): Promise<string> {
  const [source] = sourcesFor(settings, path, "evm");
  if (source === undefined && !hasTerminal()) {
    throw passwordNeeded("A new key needs a password", " For a key without one, run `surety key new --no-password`.");
  }
  let fault = "";
  for (let count = 0; count < (source === undefined ? PROMPTS : 1); count++) {
    if (count > 0) tell(`${fault}.`);
    const password = (await (source?.read() ?? askHidden("Choose a password for the EVM key:"))).trim();
    fault = password === "" ? "The password is empty" : "The two passwords differ";
    if (password === "") continue;
    if (source !== undefined) tell(`Encrypting the key with the password from ${source.name}.`);
    if (source !== undefined || (await askHidden("Type it again:")).trim() === password) return password;
  }
  throw new InputError(`${fault}, so no key was written.`, { code: "BadPassword", hint: "Try again." });
}

export async function askHidden(message: string): Promise<string> {
  const { default: prompt } = await import("@inquirer/password");
  try {
    return await prompt({ message, theme: { prefix: "" } }, { output: process.stderr });
  } catch {
    throw new RefusedError("Interrupted at the prompt.", { code: "Interrupted" });
  }
}

function sourcesFor({ flags, environment }: Settings, path: string, kind: "evm" | "substrate"): Source[] {
  const variable = (name: string, decode: (value: string) => string | Promise<string> = String): Source[] => {
    const setting = environment.get(undefined, name);
    return setting === undefined ? [] : [{ name: setting.source, read: () => decode(setting.value) }];
  };
  const { passwordFile } = flags;
  const flag = passwordFile === undefined ? [] : [{ name: "--password-file", read: () => readPassword(passwordFile) }];
  const ours = variable("SURETY_PASSWORD");
  const btcli = [...variable("BT_WALLET_PASSWORD"), ...variable("BT_WALLET_PASSWORD_FILE", readPassword)];
  if (kind === "evm") return [...flag, ...ours, ...btcli];

  const wallet = basename(dirname(path));
  const coldkeyNames = basename(path) === "coldkey" ? [wallet, wallet.toUpperCase().replaceAll("-", "_")] : [];
  const oldSdk = [...new Set(coldkeyNames)].flatMap((name) => variable(`BT_COLD_PW_${name}`));
  return [...flag, ...btwalletSources(environment, path), ...oldSdk, ...btcli, ...ours];
}

/** btwallet names a variable after the key's path, and keeps in it base64 of the password XORed with that name. */
function btwalletSources(environment: Environment, path: string): Source[] {
  const names = [resolve(path), path].map((spelling) => `BT_PW_${spelling.replace(/[/\\.]/g, "_").toUpperCase()}`);
  return [...new Set(names)].flatMap((name) => {
    const setting = environment.get(undefined, name);
    if (setting === undefined) return [];
    const mask = Buffer.from(name);
    const bytes = Buffer.from(setting.value, "base64").map((byte, at) => byte ^ (mask[at % mask.length] ?? 0));
    return [{ name: setting.source, read: () => new TextDecoder().decode(bytes) }];
  });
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

/** btwallet trims a password, geth keeps its spaces, and ethers normalises it. Most passwords have only one spelling. */
function spellingsOf(text: string): string[] {
  return [text.trim(), text.replace(/\r?\n$/, ""), text.trim().normalize("NFKC")];
}

function passwordNeeded(cause: string, alternative: string): InputError {
  return new InputError(`${cause}, and there is no terminal at which to ask for the password.`, {
    code: "PasswordNeeded",
    hint: `Give --password-file, or set SURETY_PASSWORD.${alternative}`,
  });
}
