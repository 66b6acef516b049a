// The defaults that `btcli config set` saves: in btcli.json since version 11, and in config.yml before it.
import { statSync } from "node:fs";
import { InputError } from "../../../src/errors.ts";
import { KIB, readTextFile } from "../../../src/input/file.ts";
import { parseJsonTree } from "../../../src/input/json.ts";
import { isRecord } from "../../../src/wallet/key-file.ts";

const MAX_BYTES = 64 * KIB;

export interface SavedDefaults {
  /** By btcli 11's name for each. One that is in both files stands twice. */
  values: { key: string; value: string; source: string }[];
  /** The files that could not be read. Whether that matters depends on what is left to them. */
  faults: InputError[];
}

export async function readSavedDefaults(jsonPath: string, yamlPath: string): Promise<SavedDefaults> {
  const saved: SavedDefaults = { values: [], faults: [] };
  for (const [path, parse] of [
    [jsonPath, parseJson],
    [yamlPath, parseYaml],
  ] as const) {
    if (!isFile(path)) continue;
    try {
      const text = await readTextFile(path, MAX_BYTES);
      const fields = (text.trim() === "" ? null : await parse(text, path)) ?? {};
      if (!isRecord(fields)) throw new InputError(`${path} does not hold btcli's settings.`, { code: "BadSettings" });
      for (const [name, field] of Object.entries(fields)) {
        const value = typeof field === "object" ? "" : String(field);
        const key = name === "wallet_name" ? "wallet" : name;
        if (value.trim() !== "") saved.values.push({ key, value, source: `${name} in ${path}` });
      }
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      saved.faults.push(error);
    }
  }
  return saved;
}

/** A service's user may be barred from the home folder altogether. */
function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function parseJson(text: string, path: string): unknown {
  parseJsonTree(text, path);
  try {
    return JSON.parse(text);
  } catch {
    throw new InputError(`${path} is not valid JSON.`, { code: "BadJson" });
  }
}

async function parseYaml(text: string, path: string): Promise<unknown> {
  const { default: yaml } = await import("yaml");
  try {
    return yaml.parse(text, { logLevel: "error" });
  } catch (error) {
    // The parser's own message quotes the file, where a node's URL may hold a credential.
    const line = error instanceof yaml.YAMLError ? error.linePos?.[0].line : undefined;
    throw new InputError(`${path} is not valid YAML${line ? ` at line ${line}` : ""}.`, { code: "BadSettings" });
  }
}
