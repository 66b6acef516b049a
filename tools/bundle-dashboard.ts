import { readFileSync } from "node:fs";
import { buildSync } from "esbuild";

const SOURCE = "src/server/dashboard/browser";

/** The text of every file that the dashboard serves. */
export function bundleDashboard(): Record<"page" | "script" | "styles" | "icon", string> {
  const bundle = (entry: string): string =>
    buildSync({ entryPoints: [`${SOURCE}/${entry}`], bundle: true, minify: true, target: "es2022", write: false })
      .outputFiles.map(({ text }) => text)
      .join("");
  const preactLicence = readFileSync("node_modules/preact/LICENSE", "utf8");
  return {
    page: readFileSync(`${SOURCE}/index.html`, "utf8"),
    script: `${bundle("main.tsx")}/*! Includes Preact.\n${preactLicence}*/\n`,
    styles: bundle("styles/index.css"),
    icon: readFileSync(`${SOURCE}/icon.svg`, "utf8"),
  };
}
