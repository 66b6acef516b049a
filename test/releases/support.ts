import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "vitest";
import { version } from "../../src/generated/version.ts";
import { validator } from "../support/chain.ts";
import { surety } from "../support/command.ts";

/** Set by `npm run release:record`, under which these tests write this version's files before they check them. */
export const isRecording = process.env.SURETY_RECORD === "1";

export const releases = readdirSync("deployments/releases");

export const pathOf = (release: string, name: string) => join("test/releases", release, name);

export function record(name: string, content: string | Uint8Array) {
  mkdirSync(dirname(pathOf(version, name)), { recursive: true });
  writeFileSync(pathOf(version, name), content);
}

/** Runs a line with --json, as the validator unless a key is given, and checks its exit code. */
export async function jsonOf(place, line: string, { key = validator, exit = 0, ...options } = {}) {
  const { code, json, stderr } = await surety(place, [...line.split(" "), "--json"], { key, ...options });
  expect(code, `surety ${line}\n${stderr}${JSON.stringify(json)}`).toBe(exit);
  return json;
}

export const asLines = (promises: Iterable<string>) => `${[...new Set(promises)].sort().join("\n")}\n`;

/** The promises of `earlier` that `later` does not make. */
export function broken(earlier: Iterable<string>, later: Iterable<string>) {
  const kept = new Set(later);
  return [...earlier].filter((promise) => !kept.has(promise));
}

/**
 * Checks one side of the product against what each release promised of it.
 *
 * @param today The snapshot as it would be recorded now.
 * @param promisesOf Turns a snapshot into statements, so worded that an addition leaves the others as they are.
 */
export function expectKept(name: string, today: string, promisesOf = (text: string) => text.trimEnd().split("\n")) {
  if (isRecording) record(name, today);
  const promisedBy = (release: string) => promisesOf(readFileSync(pathOf(release, name), "utf8"));

  for (const release of releases) {
    expect(broken(promisedBy(release), promisesOf(today)), `Broken promises of ${release}`).toEqual([]);
  }
  const unrecorded = broken(promisesOf(today), promisedBy(version));
  expect(unrecorded, `New since ${version} was recorded: see "Releasing" in CONTRIBUTING.md`).toEqual([]);
}
