import { statSync } from "node:fs";
import { homedir } from "node:os";
import { InputError } from "../../../src/errors.ts";
import { KIB, readTextFileLeniently } from "../../../src/input/file.ts";
import { quote } from "../../../src/input/quote.ts";
import type { KeyFlags } from "../flags/options.ts";
import { guardCommandLine, guardKey, guardNodeUrl } from "../secrets/guards.ts";
import { tell } from "../terminal/output.ts";
import { readSavedDefaults, type SavedDefaults } from "./btcli.ts";
import { Dotenv } from "./dotenv.ts";

const MAX_DOTENV_BYTES = 64 * KIB;

const SECRETS = {
  PRIVATE_KEY: guardKey,
  DEPLOYER_PRIVATE_KEY: guardKey,
  RPC_URL: guardNodeUrl,
  FALLBACK_RPC_URL: guardNodeUrl,
  BT_EVM_ENDPOINT: guardNodeUrl,
  BT_CHAIN_ENDPOINT: guardNodeUrl,
  BT_SUBTENSOR_CHAIN_ENDPOINT: guardNodeUrl,
};

/** Where a setting came from. A lower number takes precedence. */
export const origins = { flag: 0, environment: 1, dotenv: 2, saved: 3 } as const;

export interface Setting {
  value: string;
  origin: number;
  /** For messages: `PRIVATE_KEY in .env`. */
  source: string;
}

/** All that decides which key is used, and how it is opened. */
export interface Settings {
  flags: KeyFlags;
  environment: Environment;
}

/** The process's variables, those of `.env` in the current folder, and btcli's saved defaults. */
export class Environment {
  readonly #dotenv: Dotenv;
  readonly #told = new Set<string>();
  #saved: SavedDefaults = { values: [], faults: [] };

  private constructor(dotenv: Dotenv) {
    this.#dotenv = dotenv;
  }

  /** Fails if a secret has been pasted into the wrong part of the command line. */
  static async load(): Promise<Environment> {
    // Python users often have a folder named `.env`.
    const isFile = statSync(".env", { throwIfNoEntry: false })?.isFile() ?? false;
    const text = isFile ? await readTextFileLeniently(".env", MAX_DOTENV_BYTES) : "";
    const dotenv = new Dotenv(text);
    guardCommandLine();
    for (const [name, guard] of Object.entries(SECRETS)) {
      guard(process.env[name] ?? "", name);
      guard(dotenv.unchecked(name) ?? "", `${name} in .env`);
    }
    const environment = new Environment(dotenv);
    environment.#saved = await readSavedDefaults(
      expandHome(environment.get(undefined, "BTCLI_CONFIG")?.value ?? "~/.bittensor/btcli.json"),
      expandHome(environment.get(undefined, "BTCLI_CONFIG_PATH")?.value ?? "~/.bittensor/config.yml"),
    );
    return environment;
  }

  /** The flag's value if it was given, or else the first of the variables that is set and not empty. */
  get(flag: string | undefined, ...names: string[]): Setting | undefined {
    if (flag !== undefined) return { value: flag, origin: origins.flag, source: "The flag" };
    for (const name of names) {
      const value = process.env[name];
      if (value?.trim()) return { value, origin: origins.environment, source: name };
    }
    for (const name of names) {
      const value = this.#dotenv.get(name);
      if (value?.trim()) return { value, origin: origins.dotenv, source: `${name} in .env` };
    }
    return undefined;
  }

  /** Every one of the variables that is set. */
  each(...names: string[]): Setting[] {
    return names.flatMap((name) => this.get(undefined, name) ?? []);
  }

  /** What btcli has saved under a key, in each of its files. */
  saved(key: string): Setting[] {
    return this.#saved.values.flatMap((each) => (each.key === key ? { ...each, origin: origins.saved } : []));
  }

  get savedFaults(): readonly InputError[] {
    return this.#saved.faults;
  }

  /** A setting is looked up many times in one run. */
  tellOnce(message: string): void {
    if (!this.#told.has(message)) tell(message);
    this.#told.add(message);
  }
}

/** The first of several settings of one thing. It fails if they differ in meaning, since either could be the stale one. */
export function agreed(
  settings: readonly Setting[],
  noun: string,
  flag: string,
  meaningOf: (setting: Setting) => unknown = ({ value }) => value,
): Setting | undefined {
  const [first] = settings;
  const other = first && settings.find((setting) => meaningOf(setting) !== meaningOf(first));
  if (first === undefined || other === undefined) return first;
  throw new InputError(
    `${first.source} names the ${noun} ${quote(first.value)}, and ${other.source} names ${quote(other.value)}.`,
    { code: "BadUsage", hint: `Remove one of the two${first.origin === origins.flag ? "" : `, or give ${flag}`}.` },
  );
}

export function expandHome(path: string): string {
  return path.replace(/^~(?=$|\/)/, () => homedir());
}
