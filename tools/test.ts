// Builds, then runs the Solidity tests and the TypeScript tests. Arguments go to Vitest, and skip the Solidity tests.
import { run } from "./run.ts";

const filters = process.argv.slice(2);

run("node", "tools/build.ts");
if (filters.length === 0) run("hardhat", "test", "solidity");
run("vitest", "run", ...filters);
