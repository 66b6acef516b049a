import { statSync } from "node:fs";
import { homedir } from "node:os";
import { KIB, readFileBytes } from "../../src/input/file.ts";
import { decodeTextLeniently } from "../../src/input/text.ts";
import { Dotenv } from "./dotenv.ts";
import type { KeyFlags } from "./options.ts";
import { guardCommandLine, guardKey, guardNodeUrl } from "./secrets.ts";

const MAX_DOTENV_BYTES = 64 * KIB;

const SECRETS = {
  PRIVATE_KEY: guardKey,
  DEPLOYER_PRIVATE_KEY: guardKey,
  RPC_URL: guardNodeUrl,
  FALLBACK_RPC_URL: guardNodeUrl,
};

/** Where a setting came from. A lower number takes precedence. */
export const origins = { flag: 0, environment: 1, dotenv: 2 } as const;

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

/** The process's variables, and those of `.env` in the current folder. */
export class Environment {
  readonly #dotenv: Dotenv;

  private constructor(dotenv: Dotenv) {
    this.#dotenv = dotenv;
  }

  /** Fails if a secret has been pasted into the wrong part of the command line. */
  static async load(): Promise<Environment> {
    // Python users often have a folder named `.env`.
    const isFile = statSync(".env", { throwIfNoEntry: false })?.isFile() ?? false;
    const text = isFile ? decodeTextLeniently(await readFileBytes(".env", MAX_DOTENV_BYTES), ".env") : "";
    const dotenv = new Dotenv(text);
    guardCommandLine();
    for (const [name, guard] of Object.entries(SECRETS)) {
      guard(process.env[name] ?? "", name);
      guard(dotenv.unchecked(name) ?? "", `${name} in .env`);
    }
    return new Environment(dotenv);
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
}

export function expandHome(path: string): string {
  return path.replace(/^~(?=$|\/)/, () => homedir());
}
