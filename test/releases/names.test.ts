// Names that programs match on, and that only show when something goes wrong. They are read from the source's text.
import { readFileSync } from "node:fs";
import { test } from "vitest";
import { filesIn } from "../chain/support.ts";
import { asLines, expectKept } from "./support.ts";

const textIn = (...folders: string[]) =>
  folders
    .flatMap(filesIn)
    .filter((path) => !/generated|demo/.test(path))
    .map((path) => readFileSync(path, "utf8"))
    .join("\n");

test("every error code, environment variable and alert stays", () => {
  const codes = textIn("src", "scripts").match(/\bcode: [^,}\n]+/g).join().match(/(?<=")[A-Z][a-z]\w+(?=")/g);
  const variables = textIn("scripts").match(/(?<=")[A-Z]+(_[A-Z]+)+(?=")/g);
  const keeper = textIn("src/keeper");
  const alerts = readFileSync("docs/keeper.md", "utf8").match(/(?<=^\| `)[A-Z]\w+/gm).filter((name) => keeper.includes(`"${name}"`));

  const named = Object.entries({ error: codes, variable: variables, alert: alerts });
  expectKept("names.txt", asLines(named.flatMap(([kind, names]) => names.map((name) => `${kind} ${name}`))));
});
