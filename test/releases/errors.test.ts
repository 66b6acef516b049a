import { readFileSync } from "node:fs";
import { test } from "vitest";
import { filesIn } from "../chain/support.ts";
import { asLines, expectKept } from "./support.ts";

test("every error code that the source gives as `code` stays", () => {
  const sources = ["src", "scripts"].flatMap(filesIn).filter((path) => !path.includes("generated"));
  const choices = sources.flatMap((path) => readFileSync(path, "utf8").match(/\bcode: [^,}\n]+/g) ?? []);
  expectKept("errors.txt", asLines(choices.flatMap((choice) => choice.match(/(?<=")[A-Z][a-z]\w+(?=")/g) ?? [])));
});
