// Installs the package as a user would, outside the checkout, and uses it. With --git, from a git URL of HEAD too.
// With --built, it packs dist/ as it is. It downloads the dependencies, which is why it is not among the tests.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import ts from "typescript";
import { publishedInterfaces } from "./contracts.ts";

const root = resolve(".");
const scratch = mkdtempSync(join(tmpdir(), "surety-package-"));

// npm puts this project's newer Node first on the path. The package must work without it.
const userNode = process.env.npm_node_execpath ?? process.execPath;
const userPath = (process.env.PATH ?? "").split(":").filter((folder) => !folder.includes("node_modules"));
const inherited = Object.entries(process.env).filter(
  ([name]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(name),
);
const env = {
  ...Object.fromEntries(inherited),
  HARDHAT_DISABLE_TELEMETRY: "true",
  PATH: [dirname(userNode), ...userPath].join(":"),
};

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

/** The first code block in that language, so that what a page shows is what runs. */
function exampleIn(page: string, language: string): string {
  const code = readFileSync(page, "utf8").split(`\`\`\`${language}\n`)[1]?.split("```")[0];
  if (code === undefined) throw new Error(`${page} has no ${language} example.`);
  return code;
}

/** Compiles strictly. Our declarations are checked too, but not those of our dependencies, which have errors. */
function compile(project: string, ...files: string[]): void {
  const paths = files.map((file) => join(project, file));
  const typeRoots = [join(project, "node_modules/@types")];
  const program = ts.createProgram(paths, { strict: true, module: ts.ModuleKind.NodeNext, typeRoots });
  const errors = program
    .getSourceFiles()
    .filter(({ fileName }) => paths.includes(fileName) || fileName.includes("/node_modules/tao-surety/dist/"))
    .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)]);
  if (errors.length > 0) throw new Error(ts.formatDiagnostics(errors, ts.createCompilerHost({})));
  program.emit();
}

function useLibrary(project: string): void {
  cpSync("test/package/consumer.ts", join(project, "consumer.ts"));
  writeFileSync(join(project, "example.ts"), exampleIn("docs/library.md", "js"));
  compile(project, "consumer.ts", "example.ts");

  for (const node of new Set([userNode, process.execPath])) {
    assert.equal(exec(project, node, "example.js"), "1.25\n");
    console.log(exec(project, node, "consumer.js").trim());
  }
}

/** The project borrows this checkout's Hardhat, and has the compiler that Bittensor advises. */
function useInterfaces(project: string): void {
  cpSync("test/package/subnet", project, { recursive: true });
  mkdirSync(join(project, "contracts"));
  writeFileSync(join(project, "contracts/Admission.sol"), exampleIn("docs/collateral-contract.md", "solidity"));
  const imports = publishedInterfaces.map((name) => `import "tao-surety/contracts/interfaces/${name}.sol";`);
  writeFileSync(
    join(project, "contracts/All.sol"),
    ["// SPDX-License-Identifier: MIT", "pragma solidity 0.8.24;", ...imports].join("\n"),
  );
  symlinkSync(realpathSync("node_modules/hardhat"), join(project, "node_modules/hardhat"));

  exec(project, process.execPath, join(root, "node_modules/.bin/hardhat"), "build");
  console.log(exec(project, process.execPath, "admission.js").trim());
}

try {
  const build = process.argv.includes("--built") ? ["--ignore-scripts"] : [];
  exec(root, "npm", "pack", ...build, "--loglevel=error", "--pack-destination", scratch);
  const tarball = join(scratch, readdirSync(scratch)[0] ?? "");
  const project = installAndDemo("the tarball", tarball, "viem@2", "ethers@6", "@types/node@20", "solc@0.8.24");
  useLibrary(project);
  useInterfaces(project);

  if (process.argv.includes("--git")) installAndDemo("a git URL", `git+${pathToFileURL(root)}`);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
