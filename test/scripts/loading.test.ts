import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";

const MAIN = "dist/cli/surety.js";

/** The code that is loaded with a chunk. esbuild heads each module in it with its path. */
function codeOf(path, seen = new Set()) {
  if (seen.has(path)) return "";
  seen.add(path);
  const code = readFileSync(path, "utf8");
  const imports = code.match(/(?<=^(?:import|\} from|import .* from) ")\.[^"]+/gm) ?? [];
  return code + imports.map((chunk) => codeOf(join(dirname(path), chunk), seen)).join("");
}

function heavyPartsOf(command) {
  const [chunk] = readFileSync(MAIN, "utf8").match(new RegExp(`(?<=import\\(")[^"]*/${command}-\\w+\\.js`));
  const code = codeOf(join(dirname(MAIN), chunk));
  return ["src/substrate/substrate.ts", "src/indexer/store/store.ts", "src/map/client.ts"].filter((part) =>
    code.includes(part),
  );
}

test("a command loads only the part of an entry point that it uses", () => {
  for (const command of ["status", "deposit", "slash", "verify"]) expect(heavyPartsOf(command)).toEqual([]);
  expect(heavyPartsOf("map")).toEqual(["src/map/client.ts"]);
  expect(heavyPartsOf("fund")).toEqual(["src/substrate/substrate.ts"]);
});
