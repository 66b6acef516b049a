// Measures which statements and branches of the contracts the tests reach, and fails unless that is all of them.
//
// Hardhat's own coverage has no branches, so this puts probes into a copy of the source. A branch is each outcome, true
// and false, of every condition (`if`, `?:`, loops, `require`, `assert`) and of each operand of `&&` and `||`. The
// compiler's own checks, assembly blocks' insides and OpenZeppelin's code are not measured.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import {
  contractTests,
  isShipped,
  lineAt,
  type Node,
  parse,
  readSources,
  Scratch,
  spanOf,
  walk,
} from "./mutate-scratch.ts";

interface Probe {
  path: string;
  line: number;
  kind: "statement" | "true branch" | "false branch";
}

// EDR reports each static call to this address, even from a view or a transaction that reverts.
const PROBE_SOURCE = `
pragma solidity ^0.8.27;
function __report(uint256 id) view {
  assembly { mstore(0, id) pop(staticcall(gas(), 0xc0bEc0BEc0BeC0bEC0beC0bEC0bEC0beC0beC0BE, 0, 32, 0, 0)) }
}
function __hit(uint256 id) pure {
  function(uint256) view report = __report;
  function(uint256) pure asPure;
  assembly { asPure := report }
  asPure(id);
}
function __branch(bool condition, uint256 id) pure returns (bool) {
  __hit(condition ? id : id + 1);
  return condition;
}`;

const RECORDER = `{
  id: "recorder",
  hookHandlers: { network: async () => {
    const { appendFileSync } = await import("node:fs");
    const seen = new Set();
    const record = (id) => seen.has(id) || (seen.add(id), appendFileSync("hits.txt", id + "\\n"));
    return { default: async () => ({ onCoverageData: async (_, ids) => ids.forEach(record) }) };
  } },
}`;

const probes: Probe[] = [];

function conditionsOf(node: Node): unknown[] {
  if (node.operator === "&&" || node.operator === "||") return [node.leftExpression, node.rightExpression];
  const callee = node.nodeType === "FunctionCall" ? (node.expression as Node).name : undefined;
  if (callee === "require" || callee === "assert") return (node.arguments as Node[]).slice(0, 1);
  return node.condition ? [node.condition] : [];
}

function instrument(path: string, text: string, tree: Node): string {
  const before: Record<number, string> = {};
  const after: Record<number, string> = {};
  const wrap = (start: number, end: number, opening: string, closing: string): void => {
    before[start] = (before[start] ?? "") + opening;
    after[end] = closing + (after[end] ?? "");
  };
  const probe = (offset: number, kind: Probe["kind"]): number =>
    probes.push({ path, line: lineAt(text, offset), kind }) - 1;

  for (const [node, parent] of walk(tree)) {
    const [start, end] = spanOf(node);
    if (Array.isArray(parent.statements) && parent.statements.includes(node)) {
      wrap(start, end, `__hit(${probe(start, "statement")}); `, "");
    } else if (node.nodeType !== "Block" && [parent.trueBody, parent.falseBody, parent.body].includes(node)) {
      // A statement's span leaves out its semicolon.
      wrap(start, text[end] === ";" ? end + 1 : end, `{ __hit(${probe(start, "statement")}); `, " }");
    }
    for (const [from, to] of conditionsOf(node).map(spanOf)) {
      wrap(from, to, "__branch(", `, ${probe(from, "true branch")})`);
      probe(from, "false branch");
    }
  }
  const altered = [...text].map((character, i) => (after[i] ?? "") + (before[i] ?? "") + character).join("");
  return `${altered}\nimport "Probes.sol";\n`;
}

const sources = readSources();
const trees = parse(sources);
const measured = Object.keys(sources).filter(isShipped);
for (const path of measured) sources[path] = instrument(path, sources[path] as string, trees[path] as Node);

// The random stories are left out, so that the figures do not depend on a seed.
const tests = contractTests().filter((path) => !path.endsWith("invariants.test.ts"));
const scratch = new Scratch(RECORDER);
scratch.build({ ...sources, "Probes.sol": PROBE_SOURCE });
const { passed, output } = scratch.test(tests);
if (!passed) throw new Error(`The tests fail on the instrumented contracts.\n${output}`);

const hits = readFileSync(join(scratch.root, "hits.txt"), "utf8").trim().split("\n");
const reached = new Set(hits.map((id) => probes[Number.parseInt(id, 16)]));

function figures(all: Probe[]): Record<string, string> {
  const statements = all.filter(({ kind }) => kind === "statement");
  const branches = all.filter(({ kind }) => kind !== "statement");
  const lines = (some: Probe[]): number => new Set(some.map(({ path, line }) => `${path}:${line}`)).size;
  const missed = (some: Probe[]): Probe[] => some.filter((probe) => !reached.has(probe));
  return {
    lines: `${lines(statements) - lines(missed(statements))}/${lines(statements)}`,
    statements: `${statements.length - missed(statements).length}/${statements.length}`,
    branches: `${branches.length - missed(branches).length}/${branches.length}`,
  };
}

const rows = measured.map((path) => [path, figures(probes.filter((probe) => probe.path === path))]);
console.table(Object.fromEntries([...rows, ["all", figures(probes)]]));
for (const { path, line, kind } of probes.filter((probe) => !reached.has(probe))) {
  console.error(`${path}:${line}: a ${kind} is not reached`);
  process.exitCode = 1;
}
