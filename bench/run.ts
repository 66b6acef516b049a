// Runs every benchmark, or those named, and exits non-zero if a target is missed.
import { cpus } from "node:os";
import { table } from "../scripts/common/terminal/output.ts";
import { run } from "../tools/run.ts";
import { userNodeVersion } from "./support/command.ts";
import { isMissed, type Measurement } from "./support/measurement.ts";

const benchmarks: Record<string, () => Promise<{ measure(): Promise<Measurement[]> }>> = {
  bridge: () => import("./bridge.ts"),
  checkpoint: () => import("./checkpoint.ts"),
  gas: () => import("./gas.ts"),
  index: () => import("./index.ts"),
  keeper: () => import("./keeper.ts"),
  map: () => import("./map.ts"),
  rank: () => import("./rank.ts"),
  requests: () => import("./requests.ts"),
  scale: () => import("./scale.ts"),
  serve: () => import("./serve.ts"),
  setup: () => import("./setup.ts"),
  startup: () => import("./startup.ts"),
};

const named = process.argv.slice(2);
const unknown = named.filter((name) => !Object.hasOwn(benchmarks, name));
if (unknown.length > 0) {
  console.error(`Unknown benchmark: ${unknown.join(", ")}. Choose from: ${Object.keys(benchmarks).join(", ")}.`);
  process.exit(2);
}

run("node", "tools/build.ts", "--quick");
console.log(`${cpus().length} × ${cpus()[0]?.model}; commands run on Node ${userNodeVersion()}`);

for (const [name, load] of Object.entries(benchmarks)) {
  if (named.length > 0 && !named.includes(name)) continue;
  const measurements = await (await load()).measure();
  const lines = table<Measurement>(
    [
      { header: name, cell: ({ work }) => work },
      { header: "measured", cell: ({ value, unit }) => `${format(value)} ${unit}`, alignRight: true },
      { header: "target", cell: describeTarget },
      { header: "note", cell: ({ note }) => note ?? "" },
    ],
    measurements,
  );
  console.log(`\n${lines.join("\n")}`);
  if (measurements.some(isMissed)) process.exitCode = 1;
}

function describeTarget(measurement: Measurement): string {
  const { atMost, atLeast } = measurement;
  const bound = atMost === undefined ? atLeast !== undefined && `≥ ${format(atLeast)}` : `≤ ${format(atMost)}`;
  return bound ? `${bound} ${isMissed(measurement) ? "MISSED" : "met"}` : "";
}

function format(value: number): string {
  return value.toLocaleString("en", { maximumFractionDigits: 2 });
}
