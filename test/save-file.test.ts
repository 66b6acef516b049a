import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { saveFile } from "../src/save-file.ts";
import { scratchFolder } from "./support/chain.ts";

test("a disk that fills in mid-write is an error, and the old file stays whole", async () => {
  const folder = scratchFolder();
  const path = join(folder, "job.json");
  await saveFile(path, "old", 0o600);
  const script = `
    process.on("SIGXFSZ", () => {});
    const { saveFile } = await import("${new URL("../src/save-file.ts", import.meta.url)}");
    await saveFile(process.argv[1], "a".repeat(100_000)).catch((error) => console.log(error.code));`;
  const node = [process.execPath, "--no-warnings", "--input-type=module", "-e", script, path];

  const output = execFileSync("sh", ["-c", 'ulimit -f 8; exec "$@"', "sh", ...node], { encoding: "utf8" });

  expect([output, readFileSync(path, "utf8"), readdirSync(folder)]).toEqual(["BadFile\n", "old", ["job.json"]]);
  expect(statSync(path).mode & 0o777).toBe(0o600);
});
