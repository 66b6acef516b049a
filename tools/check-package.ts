// Installs the package as a user would, outside the checkout, and uses it and the single file. With --git, it installs
// a git URL of HEAD too. With --built, it packs dist/ as it is. It downloads packages, so it is not among the tests.
import assert from "node:assert/strict";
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
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import ts from "typescript";
import { type LocalChain, useInstalledCommand, useSingleFile } from "./check-commands.ts";
import { exec, Surety, userNode } from "./check-user.ts";
import { publishedInterfaces } from "./contracts.ts";
import { entryPoints } from "./entry-points.ts";

const MAX_MEGABYTES = 250;
const MAX_PACKAGES = 20;

const root = resolve(".");
const scratch = mkdtempSync(join(tmpdir(), "surety-package-"));

function install(project: string, ...packages: string[]): void {
  exec(project, "npm", "install", "--prefer-offline", "--loglevel=error", ...packages);
}

function installAndDemo(name: string, source: string): string {
  const project = join(scratch, name);
  mkdirSync(project);
  writeFileSync(join(project, "package.json"), '{ "private": true, "type": "module" }');
  install(project, source);

  const megabytes = Number.parseInt(exec(project, "du", "-sm", "node_modules"), 10);
  const count = exec(project, "npm", "ls", "--all", "--parseable").trim().split("\n").length - 1;
  const weight = `From ${name}: ${count} packages and ${megabytes} MB`;
  assert.ok(megabytes <= MAX_MEGABYTES && count <= MAX_PACKAGES, `${weight}, which is too much.`);

  const { passed } = JSON.parse(exec(project, "node_modules/.bin/surety", "demo", "--json"));
  if (passed !== true) throw new Error(`The demo failed when installed from ${name}.`);
  console.log(`${weight}. The demo passes on Node ${exec(project, "node", "--version").trim()}.`);
  return project;
}

/** The bundler names each file that it takes in a comment. */
function checkLicences(project: string): void {
  const dist = join(project, "node_modules/tao-surety/dist");
  const listed = readFileSync(join(dist, "cli/LICENSES.txt"), "utf8");
  const code = readdirSync(join(dist, "lib")).map((file) => readFileSync(join(dist, "lib", file), "utf8"));
  const bundled = new Set(code.join("\n").match(/(?<=^\/\/ \S*node_modules\/)(@[^/]+\/)?[^/]+/gm));
  assert.ok(bundled.has("viem"));
  assert.deepEqual(
    [...bundled].filter((name) => !listed.includes(`This includes ${name} `)),
    [],
  );
}

/** The first code block in that language, so that what a page shows is what runs. */
function exampleIn(page: string, language: string): string {
  const code = readFileSync(page, "utf8").split(`\`\`\`${language}\n`)[1]?.split("```")[0];
  if (code === undefined) throw new Error(`${page} has no ${language} example.`);
  return code;
}

/** Compiles strictly. Every declaration is checked, but not those of the user's own packages, which have errors. */
function compile(project: string, files: string[], options: ts.CompilerOptions = {}): ts.Program {
  const paths = files.map((file) => join(project, file));
  const typeRoots = [join(project, "node_modules/@types")];
  const program = ts.createProgram(paths, { strict: true, module: ts.ModuleKind.NodeNext, typeRoots, ...options });
  const errors = program
    .getSourceFiles()
    .filter(({ fileName }) => paths.includes(fileName) || fileName.includes("/node_modules/tao-surety/dist/"))
    .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)]);
  if (errors.length > 0) throw new Error(ts.formatDiagnostics(errors, ts.createCompilerHost({})));
  program.emit();
  return program;
}

/** With nothing else installed, each entry point loads, and exports just the values that it declares. */
function useEntryPoints(project: string): void {
  const specifiers = entryPoints.filter(({ name }) => name !== "typechain").map(({ specifier }) => specifier);
  const lines = specifiers.map(
    (specifier, index) =>
      `import * as entry${index} from "${specifier}"; console.log(Object.keys(entry${index}).join());`,
  );
  writeFileSync(join(project, "entries.ts"), lines.join("\n"));
  const program = compile(project, ["entries.ts"]);

  const checker = program.getTypeChecker();
  const imports = program.getSourceFile(join(project, "entries.ts"))?.statements.filter(ts.isImportDeclaration) ?? [];
  const declared = imports.map(({ moduleSpecifier }) => {
    const values = checker.getTypeOfSymbol(checker.getSymbolAtLocation(moduleSpecifier) as ts.Symbol).getProperties();
    return values
      .map(({ name }) => name)
      .sort()
      .join();
  });
  assert.deepEqual(exec(project, userNode, "entries.js").trim().split("\n"), declared);
}

function useLibrary(project: string): void {
  cpSync("test/package/consumer.ts", join(project, "consumer.ts"));
  writeFileSync(join(project, "example.ts"), exampleIn("docs/library.md", "js"));
  // No DOM, as on a server. `useEntryPoints` has the DOM and no Node types.
  compile(project, ["consumer.ts", "example.ts"], { lib: ["lib.es2022.d.ts"] });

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
  const project = installAndDemo("the tarball", tarball);
  checkLicences(project);
  useEntryPoints(project);

  const installed = new Surety(join(project, "node_modules/.bin/surety"), project);
  await installed.while<LocalChain>("devnet --port 0 --wallets wallets", async ({ rpcUrl, wsUrl }) => {
    const chain = { rpcUrl, wsUrl, walletsDirectory: join(project, "wallets") };
    useSingleFile(join(scratch, "alone"), chain);
    await useInstalledCommand(project, chain);
  });

  install(project, "viem@2", "ethers@6", "@types/node@20", "solc@0.8.24");
  useLibrary(project);
  useInterfaces(project);

  if (process.argv.includes("--git")) installAndDemo("a git URL", `git+${pathToFileURL(root)}`);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
