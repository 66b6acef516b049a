import { statSync } from "node:fs";
import { homedir } from "node:os";
import { KIB, readFileBytes } from "../../src/input/file.ts";
import { decodeTextLeniently } from "../../src/input/text.ts";
import { Dotenv } from "./dotenv.ts";
import type { KeyFlags } from "./options.ts";

const MAX_DOTENV_BYTES = 64 * KIB;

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

  static async load(): Promise<Environment> {
    // Python users often have a folder named `.env`.
    const isFile = statSync(".env", { throwIfNoEntry: false })?.isFile() ?? false;
    const text = isFile ? decodeTextLeniently(await readFileBytes(".env", MAX_DOTENV_BYTES), ".env") : "";
    return new Environment(new Dotenv(text));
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
