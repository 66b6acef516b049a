import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { createProgram } from "../scripts/program.ts";
import { runnableCommands } from "../tools/command-tree.ts";

const BLOCK = /^ *```(\w*)\n(.*?)^ *```/gms;
const pages = ["README.md", "CONTRIBUTING.md"].concat(
  readdirSync("docs").flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : [])),
);
const read = (page) => readFileSync(page, "utf8");
const longestFirst = runnableCommands(await createProgram()).sort((a, b) => b.name.length - a.name.length);

/** As GitHub makes them. */
function anchorsOf(text) {
  const headings = text.replace(BLOCK, "").match(/(?<=^#+ ).*/gm) ?? [];
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

function deadLinks(page, text) {
  const links = text.replace(BLOCK, "").match(/(?<=\]\()(?!\w+:)[^)]+/g) ?? [];
  return links.filter((link) => {
    const [path, anchor] = link.split("#");
    const target = path === "" ? page : join(dirname(page), path);
    return !existsSync(target) || (anchor !== undefined && !anchorsOf(read(target)).includes(anchor));
  });
}

function omittedPages(readme) {
  const rows = readme.match(/^\|.*/gm).join("\n");
  return pages.filter((page) => page !== "README.md" && !rows.includes(`](${page})`));
}

/** Each `surety` command in a shell block, with its quoted values reduced to a word. */
function commandLines(text) {
  return [...text.matchAll(BLOCK)]
    .filter(([, language]) => language === "sh")
    .map(([, , code]) =>
      code
        .replace(/\\\n/g, " ")
        .replace(/"[^"\n]*"|'[^'\n]*'/g, "quoted")
        .replace(/(^| )#.*/gm, ""),
    )
    .flatMap((code) => code.split(/[\n|&;<>()]/))
    .flatMap((line) => line.trim().match(/(?<=^(\w+=\S* +)*)surety .*/)?.[0] ?? []);
}

function isKnown(line) {
  const found = longestFirst.find(({ name }) => `${line} `.startsWith(`${name} `));
  if (found === undefined) return false;
  const words = line.slice(found.name.length).match(/\S+/g) ?? [];
  const hasOperand = words.length > 0 && !words[0].startsWith("-");
  if (hasOperand && found.command.registeredArguments.length === 0) return false;

  const flags = ["--help", ...found.command.options.flatMap(({ long, short }) => [long, short])];
  return words.filter((word) => /^-./.test(word)).every((word) => flags.includes(word.split("=")[0]));
}

const unknownCommands = (text) => commandLines(text).filter((line) => !isKnown(line));

describe("the manual", () => {
  it.each(pages)("%s has no dead link, and no unknown command or flag", (page) => {
    expect([...deadLinks(page, read(page)), ...unknownCommands(read(page))]).toEqual([]);
  });

  it("lists every page in the README", () => expect(omittedPages(read("README.md"))).toEqual([]));
});

describe("that check", () => {
  it("notices a missing file or heading", () => {
    const text = "[a](gone.md) [b](map.md#gone) [c](#gone) [d](map.md#roles) [e](https://example.com)";
    expect(deadLinks("docs/api.md", text)).toEqual(["gone.md", "map.md#gone", "#gone"]);
  });

  it("notices a page that is left out", () => {
    expect(omittedPages(read("README.md").replace(/^\|.*\(docs\/map\.md\).*/m, ""))).toEqual(["docs/map.md"]);
  });

  it.each([
    "surety gone",
    "surety link gone",
    "surety map",
    "A=1 surety status --yes",
    "cd x && surety status \\\n -y",
  ])("notices %j", (line) => expect(unknownCommands(`\`\`\`sh\n${line}\n\`\`\``)).toHaveLength(1));
});
