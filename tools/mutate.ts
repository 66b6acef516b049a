// Puts one small fault at a time into the contracts, and fails if the tests miss one that has no explanation.
//
//   npm run mutate                                   every contract, with every contract test
//   npm run mutate -- contracts/Collateral.sol:120 contracts/upgrade/ProxyFactory.sol test/contracts/factory.test.ts
//
// Arguments narrow it to some contract files (or lines of them), and to some test files.
import { constants, setPriority } from "node:os";
import { mutantsOf } from "./mutate-operators.ts";
import {
  CompileError,
  contractTests,
  isShipped,
  type Node,
  parse,
  readSources,
  Scratch,
  walk,
} from "./mutate-scratch.ts";
import { explainedSurvivors } from "./mutate-survivors.ts";

setPriority(constants.priority.PRIORITY_LOW);

const sources = readSources();
const trees = parse(sources);

const orAll = (chosen: string[], all: string[]): string[] => (chosen.length > 0 ? chosen : all);
const isTest = (argument: string): boolean => argument.endsWith(".test.ts");
const args = process.argv.slice(2);
const targets = orAll(
  args.filter((argument) => !isTest(argument)),
  Object.keys(sources).filter(isShipped),
);
// The slow random stories go last. A file that kills a mutant moves to the front, because it often kills the next.
const isSlow = (path: string): boolean => path.endsWith("invariants.test.ts");
let tests = orAll(args.filter(isTest), contractTests()).toSorted((a, b) => Number(isSlow(a)) - Number(isSlow(b)));

const mutants = targets.flatMap((target) => {
  const [path = "", line] = target.split(":");
  const [text, tree] = [sources[path], trees[path]];
  if (text === undefined || tree === undefined)
    throw new Error(`${path} is not a contract file. Give its path from the root.`);
  return mutantsOf(text, tree)
    .filter((mutant) => line === undefined || mutant.line === Number(line))
    .map((mutant) => ({ ...mutant, path }));
});

function dependsOn(path: string, target: string): boolean {
  const imports = [...walk(trees[path] as Node)].filter(([node]) => node.nodeType === "ImportDirective");
  return path === target || imports.some(([node]) => dependsOn(String(node.absolutePath), target));
}

const scratch = new Scratch();
scratch.build(sources);
const baseline = scratch.test(tests);
if (!baseline.passed) throw new Error(`The tests fail without any mutant.\n${baseline.output}`);

const counts = { killed: 0, explained: 0, survived: 0, "does not compile": 0 };
let affected: string[] = [];

function judge(mutant: (typeof mutants)[number]): keyof typeof counts {
  try {
    scratch.build({ ...sources, [mutant.path]: mutant.text }, affected);
  } catch (error) {
    if (error instanceof CompileError) return "does not compile";
    throw error;
  }
  const { passed, failedFile, output } = scratch.test(tests);
  if (passed) return mutant.name in explainedSurvivors ? "explained" : "survived";
  if (failedFile === undefined) throw new Error(`The tests broke down without a verdict.\n${output}`);
  if (!isSlow(failedFile)) tests = [failedFile, ...tests.filter((path) => path !== failedFile)];
  return "killed";
}

for (const [i, mutant] of mutants.entries()) {
  if (mutant.path !== mutants[i - 1]?.path) {
    scratch.build(sources);
    affected = Object.keys(sources).filter((path) => dependsOn(path, mutant.path));
  }
  const verdict = judge(mutant);
  counts[verdict]++;
  console.log(`${i + 1}/${mutants.length} ${verdict} ${mutant.path}:${mutant.line} ${mutant.name}`);
}

console.table(counts);
if (counts.survived > 0) process.exitCode = 1;
