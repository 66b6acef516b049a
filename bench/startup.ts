import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { COMMAND, USER_NODE } from "./support/command.ts";
import { type Measurement, median } from "./support/measurement.ts";

const ROUNDS = 41;

export async function measure(): Promise<Measurement[]> {
  const folder = mkdtempSync(join(tmpdir(), "surety-bench-"));
  const emptyScript = join(folder, "empty.js");
  writeFileSync(emptyScript, "");

  // Taken in turn, so that a change in the machine's load falls on all three alike.
  const runs = [[emptyScript], [COMMAND, "--help"], [COMMAND, "status", "--help"]];
  const rounds = Array.from({ length: ROUNDS }, () => runs.map(millisecondsOf));
  rmSync(folder, { recursive: true });

  const [empty = 0, help = 0, status = 0] = runs.map((_, index) => median(rounds.map((round) => round[index] ?? 0)));
  const against = (time: number): string => `${time.toFixed(0)} ms against ${empty.toFixed(0)} ms`;
  return [
    { work: "surety --help, against an empty script", value: help / empty, unit: "×", atMost: 2, note: against(help) },
    { work: "loading an EVM command (status --help)", value: status / empty, unit: "×", note: against(status) },
  ];
}

function millisecondsOf(args: string[]): number {
  const start = performance.now();
  execFileSync(USER_NODE, args, { env: {} });
  return performance.now() - start;
}
