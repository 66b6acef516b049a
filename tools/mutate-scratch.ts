// A throwaway copy of the contracts and their tests, in which coverage and mutation run altered code.
import { spawnSync } from "node:child_process";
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
import { dirname, join } from "node:path";
import solc from "solc";

/** Solidity text by path, from the project's root. */
export type Sources = Record<string, string>;

/** A node of the compiler's syntax tree. */
export interface Node {
  nodeType: string;
  src: string;
  [field: string]: unknown;
}

interface CompilerOutput {
  errors?: { severity: string; formattedMessage: string }[];
  sources: Record<string, { ast: Node }>;
  contracts: Record<string, Record<string, { abi: unknown; evm: { bytecode: { object: string } } }>>;
}

export class CompileError extends Error {}

const PROXY = "@openzeppelin/contracts/proxy/ERC1967/ERC1967Proxy.sol";

/** Tests of the shipped build itself: its gas, and its build information. */
const BUILD_TESTS = /(gas|plugin)\.test\.ts$/;

function filesUnder(folder: string, ending: string): string[] {
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" });
  return names
    .filter((name) => name.endsWith(ending))
    .map((name) => `${folder}/${name.replaceAll("\\", "/")}`)
    .sort();
}

export function readSources(): Sources {
  const paths = filesUnder("contracts", ".sol");
  return Object.fromEntries(paths.map((path) => [path, readFileSync(path, "utf8")]));
}

/** Whether a file holds code that ships, rather than test doubles or interfaces. */
export function isShipped(path: string): boolean {
  return !/^contracts\/(test|interfaces)\//.test(path);
}

export function contractTests(): string[] {
  return filesUnder("test/contracts", ".test.ts").filter((path) => !BUILD_TESTS.test(path));
}

/* SYNTAX */

export function parse(sources: Sources): Record<string, Node> {
  const output = compile(sources, { "*": { "": ["ast"] } });
  return Object.fromEntries(Object.entries(output.sources).map(([path, { ast }]) => [path, ast]));
}

/** Every node under `node`, parents first, each with its parent. It does not enter assembly. */
export function* walk(node: Node): Generator<[Node, Node]> {
  if (node.nodeType === "InlineAssembly") return;
  for (const child of Object.values(node).flat()) {
    if (typeof child !== "object" || child === null || !("nodeType" in child)) continue;
    yield [child as Node, node];
    yield* walk(child as Node);
  }
}

/** Where a node starts and ends. The compiler counts bytes, so `text` must be ASCII. */
export function spanOf(node: unknown): [number, number] {
  const [start = 0, length = 0] = (node as Node).src.split(":").map(Number);
  return [start, start + length];
}

export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split("\n").length;
}

/** Without the optimiser or the IR pipeline, which makes it many times faster than the real build. */
function compile(sources: Sources, outputSelection: object): CompilerOutput {
  const nonAscii = Object.entries(sources).find(([, text]) => Buffer.byteLength(text) !== text.length);
  if (nonAscii !== undefined) throw new Error(`${nonAscii[0]} is not ASCII, so its offsets would be wrong.`);

  const read = (path: string): string => sources[path] ?? readFileSync(join("node_modules", path), "utf8");
  const input = {
    language: "Solidity",
    sources: Object.fromEntries([...Object.keys(sources), PROXY].map((path) => [path, { content: read(path) }])),
    settings: { evmVersion: "cancun", metadata: { bytecodeHash: "none" }, outputSelection },
  };
  const output: CompilerOutput = JSON.parse(
    solc.compile(JSON.stringify(input), { import: (path: string) => ({ contents: read(path) }) }),
  );
  const error = output.errors?.find(({ severity }) => severity === "error");
  if (error !== undefined) throw new CompileError(error.formattedMessage);
  return output;
}

/* THE COPY */

export interface TestRun {
  passed: boolean;
  /** The first test file that failed, if the run got far enough to say. */
  failedFile: string | undefined;
  output: string;
}

export class Scratch {
  readonly root = realpathSync(mkdtempSync(join(tmpdir(), "surety-scratch-")));

  /** @param plugin The source of a Hardhat plugin to load, as an expression. */
  constructor(plugin = '{ id: "none" }') {
    process.on("exit", () => rmSync(this.root, { recursive: true, force: true }));
    cpSync("test/contracts", join(this.root, "test/contracts"), { recursive: true });
    symlinkSync(realpathSync("node_modules"), join(this.root, "node_modules"), "junction");
    this.#write("package.json", '{ "type": "module" }');
    this.#write(
      "hardhat.config.js",
      `import ethers from "@nomicfoundation/hardhat-ethers";
      const network = { type: "edr-simulated", hardfork: "cancun", blockGasLimit: 75e6, allowUnlimitedContractSize: true };
      export default { plugins: [ethers, ${plugin}], networks: { default: network } };`,
    );
    // One worker loads Hardhat once. Resetting the tests' own modules still gives each file a chain of its own.
    this.#write("reset.js", 'import { vi } from "vitest"; vi.resetModules();');
    this.#write(
      "vitest.config.js",
      `import { BaseSequencer } from "vitest/node";
      const include = JSON.parse(process.env.TEST_FILES);
      const rank = (file) => include.findIndex((path) => file.moduleId.endsWith(path));
      class InOrder extends BaseSequencer { async sort(files) { return files.toSorted((a, b) => rank(a) - rank(b)); } }
      export default {
        cacheDir: ".vite",
        test: { include, sequence: { sequencer: InOrder }, setupFiles: "reset.js", isolate: false, pool: "threads",
          maxWorkers: 1, bail: 1, testTimeout: 120_000, hookTimeout: 120_000 },
      };`,
    );
  }

  /** Compiles `sources`, and writes the artifacts of the files named in `paths`. */
  build(sources: Sources, paths = [...Object.keys(sources), PROXY]): void {
    const selection = Object.fromEntries(paths.map((path) => [path, { "*": ["abi", "evm.bytecode.object"] }]));
    for (const [sourceName, contracts] of Object.entries(compile(sources, selection).contracts)) {
      for (const [contractName, { abi, evm }] of Object.entries(contracts)) {
        const artifact = {
          contractName,
          sourceName,
          abi,
          bytecode: `0x${evm.bytecode.object}`,
          deployedBytecode: "0x",
          linkReferences: {},
          deployedLinkReferences: {},
        };
        this.#write(`artifacts/${sourceName}/${contractName}.json`, JSON.stringify(artifact));
      }
    }
  }

  /** Runs test files in the given order, up to the first failure. */
  test(files: string[]): TestRun {
    const { status, error, stdout, stderr } = spawnSync(process.execPath, ["node_modules/vitest/vitest.mjs", "run"], {
      cwd: this.root,
      env: { ...process.env, TEST_FILES: JSON.stringify(files), HARDHAT_DISABLE_TELEMETRY: "true", NO_COLOR: "1" },
      encoding: "utf8",
      maxBuffer: 2 ** 28,
    });
    if (error !== undefined) throw error;
    const output = stdout + stderr;
    return { passed: status === 0, failedFile: /FAIL +(\S+\.test\.ts)/.exec(output)?.[1], output };
  }

  #write(path: string, text: string): void {
    mkdirSync(dirname(join(this.root, path)), { recursive: true });
    writeFileSync(join(this.root, path), text);
  }
}
