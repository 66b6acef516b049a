import { readdirSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { type BuildOptions, build, type Metafile, type Plugin } from "esbuild";
import { directImports } from "./direct-imports.ts";
import { entryPoints, installedPackages } from "./entry-points.ts";
import { licencesOf } from "./licences.ts";

const COMMAND = "scripts/surety.ts";
export const SINGLE_FILE = "dist/surety.mjs";

/** Our dependencies load these on demand, for features that we do not use. */
const NEVER_LOADED = ["typescript", "pg-native", "@nomicfoundation/slang"];
/** Only code that has passed `assertWholePackage` may load these. */
const NOT_IN_SINGLE_FILE = [...installedPackages, "pg", "graphile-worker"];

/** `import { z } from "zod"` would bring in its messages in every language. */
const englishZod: Plugin = {
  name: "english-zod",
  setup(bundler) {
    const filter = /zod.v4.locales.index\.js$/;
    bundler.onLoad({ filter }, () => ({ contents: 'export { default as en } from "./en.js";' }));
  },
};

const common = {
  bundle: true,
  format: "esm",
  platform: "node",
  target: "node20",
  banner: {
    js: 'import { createRequire as _createRequire } from "node:module"; const require = _createRequire(import.meta.url), __filename = import.meta.url;',
  },
  metafile: true,
  logLevel: "warning",
} satisfies BuildOptions;

/**
 * The command, the library and their threads share chunks, so each class exists once, and a start-up loads only the
 * code that it runs. All but the command are in one folder, where any chunk finds a thread's file beside itself.
 * @returns The files that went in.
 */
export async function bundlePackage(): Promise<string[]> {
  const threads = readdirSync("src", { recursive: true, encoding: "utf8" }).filter((file) =>
    file.endsWith("-worker.ts"),
  );
  const { metafile } = await build({
    ...common,
    entryPoints: [
      { in: COMMAND, out: "cli/surety" },
      ...entryPoints.map(({ name, source }) => ({ in: source, out: `lib/${name}` })),
      ...threads.map((file) => ({ in: `src/${file}`, out: `lib/${basename(file, ".ts")}` })),
    ],
    outdir: "dist",
    chunkNames: "lib/[name]-[hash]",
    splitting: true,
    external: [...installedPackages, ...NEVER_LOADED],
    define: { IS_SINGLE_FILE: "false" },
    plugins: [directImports, englishZod],
  });
  return inputsOf(metafile);
}

/** The command, without the local chain and the databases. Its licences are a comment at its end. */
export async function bundleSingleFile(): Promise<void> {
  const { metafile, outputFiles } = await build({
    ...common,
    entryPoints: [COMMAND],
    minify: true,
    define: { IS_SINGLE_FILE: "true" },
    plugins: [directImports, englishZod, leaveEmpty([...NOT_IN_SINGLE_FILE, ...NEVER_LOADED])],
    write: false,
  });
  const licences = licencesOf(inputsOf(metafile)).replace(/^/gm, "// ");
  writeFileSync(SINGLE_FILE, `${outputFiles.map(({ text }) => text).join("")}\n${licences}\n`, { mode: 0o755 });
}

function leaveEmpty(packages: readonly string[]): Plugin {
  return {
    name: "leave-empty",
    setup(bundler) {
      const filter = new RegExp(`^(${packages.join("|")})(/|$)`);
      bundler.onResolve({ filter }, ({ path }) => ({ path, namespace: "empty" }));
      bundler.onLoad({ filter, namespace: "empty" }, () => ({ contents: "module.exports = {};" }));
    },
  };
}

function inputsOf({ outputs }: Metafile): string[] {
  return Object.values(outputs).flatMap(({ inputs }) => Object.keys(inputs));
}
