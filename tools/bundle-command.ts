import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import { readJson } from "./contracts.ts";

/** One chunk for each command, so that a start-up loads only the code that it runs. */
export async function bundleCommand(): Promise<void> {
  const { metafile } = await build({
    entryPoints: { surety: "scripts/surety.ts", "sqlite-worker": "src/indexer/store/sqlite-worker.ts" },
    outdir: "dist/cli",
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node20",
    external: ["@nomicfoundation/edr", "libsql", "pg", "graphile-worker", "@openzeppelin/upgrades-core"],
    banner: {
      js: 'import { createRequire as _createRequire } from "node:module"; const require = _createRequire(import.meta.url), __filename = import.meta.url;',
    },
    metafile: true,
    logLevel: "warning",
  });

  const inputs = Object.values(metafile.outputs).flatMap((output) => Object.keys(output.inputs));
  const packages = new Set(inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  writeFileSync("dist/cli/LICENSES.txt", [...packages].sort().map(noticeOf).join("\n\n"));
}

function noticeOf(folder: string): string {
  const { name, version, license } = readJson<Record<string, string>>(`${folder}/package.json`);
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
  const texts = files.map((file) => readFileSync(`${folder}/${file}`, "utf8"));
  return [`The command includes ${name} ${version} (${license}).`, ...texts].join("\n\n");
}
