import { readdirSync, readFileSync } from "node:fs";
import { readJson } from "./contracts.ts";

/** Their code reaches a bundle through `src/generated`, as the dashboard's script and as the contracts. */
const IN_GENERATED_CODE = ["preact", "@openzeppelin/contracts", "@openzeppelin/contracts-upgradeable"];
const PREFACE = "The source of each package that Surety includes is on npm, under the name and version given here.";

/** Surety's licence, and that of each package that one of `files` belongs to. A text that several share is given once. */
export function licencesOf(files: readonly string[]): string {
  const folders = new Set([
    ...files.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path.replaceAll("\\", "/"))?.[0] ?? []),
    ...IN_GENERATED_CODE.map((name) => `node_modules/${name}`),
  ]);
  const headingsByText = new Map<string, Set<string>>();
  for (const folder of [".", ...[...folders].sort()]) {
    const { name, version, license } = readJson<Record<string, string>>(`${folder}/package.json`);
    const text = textIn(folder);
    if (!license && !text) throw new Error(`${name} is bundled, and states no licence.`);
    const heading = `This includes ${name} ${version} (${license ?? "see below"}).`;
    headingsByText.set(text, (headingsByText.get(text) ?? new Set<string>()).add(heading));
  }
  const blocks = [...headingsByText].map(
    ([text, headings]) =>
      `${[...headings].join("\n")}\n\n${text || "These name their licence, and come with no text."}`,
  );
  return `${[PREFACE, ...blocks].join(`\n\n${"-".repeat(80)}\n\n`)}\n`;
}

function textIn(folder: string): string {
  const read = (name: RegExp): string =>
    readdirSync(folder)
      .filter((file) => name.test(file))
      .map((file) => readFileSync(`${folder}/${file}`, "utf8").replaceAll("\r", "").trim())
      .join("\n\n");
  // Some packages have their licence only at the end of their README.
  return read(/^(licen[cs]e|notice|copying)/i) || (/^#+ *licen[cs]e.*/ims.exec(read(/^readme/i))?.[0] ?? "");
}
