import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { entryPoints } from "../../tools/entry-points.ts";
import { scratchFolder } from "../support/chain.ts";
import { asLines, broken, expectKept } from "./support.ts";
import { libraryPromises } from "./surface/library.ts";

const { options } = ts.convertCompilerOptionsFromJson(JSON.parse(readFileSync("tsconfig.json", "utf8")).compilerOptions, ".");

test("the library keeps every export, member, parameter and result", () => {
  const { name, exports } = JSON.parse(readFileSync("package.json", "utf8"));
  // The ethers bindings are generated from the ABIs, which have a check of their own.
  const entries = entryPoints.filter(({ source }) => source.startsWith("src/")).map(({ specifier, source }) => [specifier, source]);
  const program = ts.createProgram(entries.map(([, file]) => file), options);

  const paths = Object.keys(exports).map((path) => `${join(name, path)} can be imported`);
  expectKept("library.txt", asLines([...paths, ...libraryPromises(program, Object.fromEntries(entries))]));
});

const RELEASED = `
  interface Options { limit?: number; name: string }
  export interface Result { total: bigint; kind: "a" | "b" }
  export declare function read(options: Options): Promise<Result[]>;`;

function promisesOf(source: string) {
  const file = join(scratchFolder(), "index.ts");
  writeFileSync(file, source);
  return libraryPromises(ts.createProgram([file], { strict: true, types: [], lib: ["lib.es5.d.ts"] }), { sample: file });
}

test.each([
  ["a renamed export", "read(", "load(", true],
  ["a removed option", "limit?: number;", "", true],
  ["a new option that must be given", "name: string", "name: string; other: string", true],
  ["a new argument that must be given", "Options)", "Options, other: string)", true],
  ["a result of another type", "bigint", "number", true],
  ["a result that may be missing", "total:", "total?:", true],
  ["a member made internal", "total:", "\n/** @internal */ total:", true],
  ["a new option and a new argument that may be left out", /(string) \}|(Options)\)/g, (_, a, b) => (a ? `${a}; more?: 1 }` : `${b}, more?: 1)`), false],
  ["a new field in a result", "total:", "more: string; total:", false],
  ["a renamed type that is not exported", /Options/g, "Settings", false],
])("%s", (_, from, to, isBreak) => {
  const changed = RELEASED.replace(from, to);
  expect(changed).not.toBe(RELEASED);
  expect(broken(promisesOf(RELEASED), promisesOf(changed)).length > 0).toBe(isBreak);
});
