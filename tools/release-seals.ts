// A seal is a digest of all that was recorded of a release. With it, a record cannot be changed by accident.
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readJson } from "./contracts.ts";

export const SEALS_FILE = "test/releases/seals.json";

export const readSeals = (): Record<string, string> => readJson(SEALS_FILE);

export function filesOfRelease(version: string): string[] {
  return [`deployments/releases/${version}`, `test/releases/${version}`]
    .flatMap((folder) => readdirSync(folder, { recursive: true, encoding: "utf8" }).map((name) => join(folder, name)))
    .filter((path) => statSync(path).isFile())
    .map((path) => path.replaceAll("\\", "/"))
    .sort();
}

export function digestOf(paths: readonly string[], read: (path: string) => Uint8Array = readFileSync): string {
  const sha256 = (content: string | Uint8Array): string => createHash("sha256").update(content).digest("hex");
  return sha256(paths.map((path) => `${sha256(read(path))}  ${path}\n`).join(""));
}

export function seal(version: string): void {
  const seals = { ...readSeals(), [version]: digestOf(filesOfRelease(version)) };
  writeFileSync(SEALS_FILE, `${JSON.stringify(seals, null, 2)}\n`);
}
