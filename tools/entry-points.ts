import { basename } from "node:path";
import { readJson } from "./contracts.ts";

export interface EntryPoint {
  /** What a program imports, such as `tao-surety/bridge`. */
  specifier: string;
  /** It is built as `dist/lib/NAME.js` and `dist/types/NAME.d.ts`. */
  name: string;
  source: string;
}

const manifest = readJson<{ name: string; exports: Record<string, string | { default: string }> }>("package.json");
const OTHER_SOURCES: Record<string, string> = { index: "src/index.ts", typechain: "typechain-types/index.ts" };

/** The modules among package.json's `exports`. The source of `tao-surety/NAME` is `src/NAME/index.ts`. */
export const entryPoints: readonly EntryPoint[] = Object.entries(manifest.exports).flatMap(([path, target]) => {
  if (typeof target === "string") return [];
  const name = basename(target.default, ".js");
  return { specifier: manifest.name + path.slice(1), name, source: OTHER_SOURCES[name] ?? `src/${name}/index.ts` };
});

const { dependencies, peerDependencies } = readJson<Record<string, object>>("package.json");

/** What npm installs beside the package. Everything else that the code imports is bundled. */
export const installedPackages: readonly string[] = Object.keys({ ...dependencies, ...peerDependencies });
