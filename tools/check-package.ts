// Installs the package as a user would, outside the checkout, and uses it. With --git, from a git URL of HEAD too.
// It downloads the dependencies, which is why it is not among the tests.
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";

const root = resolve(".");
const scratch = mkdtempSync(join(tmpdir(), "surety-package-"));

// npm puts this project's newer Node first on the path. The package must work without it.
const userNode = process.env.npm_node_execpath ?? process.execPath;
const userPath = (process.env.PATH ?? "").split(":").filter((folder) => !folder.includes("node_modules"));
const inherited = Object.entries(process.env).filter(
  ([name]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(name),
);
const env = { ...Object.fromEntries(inherited), PATH: [dirname(userNode), ...userPath].join(":") };

function exec(cwd: string, command: string, ...args: string[]): string {
  return execFileSync(command, args, { cwd, env, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] });
}

function installAndDemo(name: string, ...packages: string[]): string {
  const project = join(scratch, name);
  mkdirSync(project);
  writeFileSync(join(project, "package.json"), '{ "private": true, "type": "module" }');
  exec(project, "npm", "install", "--prefer-offline", "--loglevel=error", ...packages);

  const { passed } = JSON.parse(exec(project, "node_modules/.bin/surety", "demo", "--json"));
  if (passed !== true) throw new Error(`The demo failed when installed from ${name}.`);
  console.log(`From ${name}: the demo passes on Node ${exec(project, "node", "--version").trim()}.`);
  return project;
}

try {
  exec(root, "npm", "pack", "--loglevel=error", "--pack-destination", scratch);
  const tarball = join(scratch, readdirSync(scratch)[0] ?? "");
  const project = installAndDemo("the tarball", tarball, "ethers@6", "@types/node@20");

  cpSync("test/package/consumer.ts", join(project, "consumer.ts"));
  exec(
    project,
    "node",
    join(root, "node_modules/typescript/bin/tsc"),
    "--strict",
    "--skipLibCheck",
    "--module",
    "nodenext",
    "consumer.ts",
  );
  for (const node of new Set([userNode, process.execPath])) console.log(exec(project, node, "consumer.js").trim());

  if (process.argv.includes("--git")) installAndDemo("a git URL", `git+${pathToFileURL(root)}`);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
