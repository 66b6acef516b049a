import { rmSync } from "node:fs";
import { isAbsolute, relative, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { type Plugin, rollup } from "rollup";
import { dts } from "rollup-plugin-dts";
import { entryPoints, installedPackages } from "./entry-points.ts";
import { run } from "./run.ts";

/** The `outDir` of tsconfig.build.json. */
const DECLARATIONS = "cache/declarations";
/** The packages whose types a public declaration may name: viem, and those that its own types name. */
const ROLLED_UP = /^(viem|abitype|ox|@noble|@scure)(\/|$)/;

const viemTypes: Plugin = {
  name: "viem-types",
  resolveId(id, importer) {
    const isOurs = importer?.startsWith(resolve(DECLARATIONS));
    return isOurs && /^viem(\/accounts)?$/.test(id) ? resolve("tools/viem-types.d.ts") : null;
  },
};

/** Rolling up turns `export type { SomeClass }` into the export of a value, which the built code does not have. */
const keepTypeOnlyExports: Plugin = {
  name: "keep-type-only-exports",
  async renderChunk(code, { isEntry, name }) {
    if (!isEntry) return null;
    const values = await import(pathToFileURL(`dist/lib/${name}.js`).href);
    const mark = (item: string): string => (item.replace(/.* as /, "") in values ? item : `type ${item}`);
    return code.replace(/(?<=^export \{ ).*(?= \};$)/m, (list) => list.split(", ").map(mark).join(", "));
  },
};

/**
 * Rolls up the declarations that the entry points reach, with the part of viem's that they use.
 * @returns The files that went in.
 */
export async function bundleTypes(): Promise<string[]> {
  rmSync(DECLARATIONS, { recursive: true, force: true });
  run("tsc", "--project", "tsconfig.build.json");

  const bundle = await rollup({
    input: Object.fromEntries(
      entryPoints.map(({ name, source }) => [name, `${DECLARATIONS}/${source.replace(/ts$/, "d.ts")}`]),
    ),
    external: (id) => !(id.startsWith(".") || isAbsolute(id) || ROLLED_UP.test(id)),
    plugins: [viemTypes, dts({ respectExternal: true }), keepTypeOnlyExports],
    treeshake: { moduleSideEffects: false },
    // A declaration that no entry point reaches may import one that was stripped as internal.
    shimMissingExports: true,
    onwarn({ code, message }) {
      if (code === "UNRESOLVED_IMPORT") throw new Error(message);
    },
  });
  const { output } = await bundle.write({ dir: "dist/types", chunkFileNames: "shared-[hash].d.ts" });
  await bundle.close();

  const chunks = output.filter((file) => file.type === "chunk");
  const available = [...installedPackages, ...chunks.map(({ fileName }) => fileName)];
  for (const { fileName, imports } of chunks) {
    const missing = imports.find((id) => !id.startsWith("node:") && !available.includes(id));
    if (missing)
      throw new Error(`${fileName} names a type of ${missing}, which users lack. Mark that member @internal.`);
  }
  return chunks.flatMap(({ moduleIds }) => moduleIds.map((id) => relative(".", id)));
}
