import { readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Plugin } from "esbuild";

const STATIC = /^import \{([^}]*)\} from "([^"]*\/src\/(?:\w+\/)?index\.ts)";/gm;
const DYNAMIC = /(const \{([^}]*)\} = await import\()"([^"]*\/src\/(?:\w+\/)?index\.ts)"/g;
const RE_EXPORT = /^export \{([^}]*)\} from "([^"]+)";/gm;

/**
 * Points a command's imports of an entry point at the modules behind it. To esbuild's splitting, whoever imports one
 * name from an entry point needs all of it, even if it has no side effects, and so every command would load it all.
 */
export const directImports: Plugin = {
  name: "direct-imports",
  setup(bundler) {
    bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      if (!path.startsWith(resolve("scripts"))) return undefined;
      const sourceOf = (entry: string, binding: string): string =>
        JSON.stringify(moduleBehind(resolve(dirname(path), entry), binding));

      const contents = readFileSync(path, "utf8")
        .replace(STATIC, (_, list: string, entry: string) =>
          valuesIn(list)
            .map((binding) => `import { ${binding} } from ${sourceOf(entry, binding)};`)
            .join(" "),
        )
        .replace(DYNAMIC, (whole, start: string, list: string, entry: string) => {
          const sources = new Set(valuesIn(list).map((binding) => sourceOf(entry, binding)));
          return sources.size === 1 ? start + [...sources].join() : whole;
        });
      return { contents, loader: "ts" };
    });
  },
};

/** The module from which an entry point passes a name on unchanged, or else the entry point itself. */
function moduleBehind(entry: string, binding: string): string {
  const [name = ""] = binding.split(/\W/);
  for (const [, list = "", source = ""] of readFileSync(entry, "utf8").matchAll(RE_EXPORT)) {
    if (valuesIn(list).includes(name)) return resolve(dirname(entry), source);
  }
  return entry;
}

function valuesIn(list: string): string[] {
  const bindings = list.split(",").map((binding) => binding.trim());
  return bindings.filter((binding) => binding !== "" && !binding.startsWith("type "));
}
