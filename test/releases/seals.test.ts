import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { version } from "../../src/generated/version.ts";
import { digestOf, filesOfRelease, readSeals } from "../../tools/release-seals.ts";
import { releases } from "./support.ts";

test("every release, from the first to this one, is as it was recorded", () => {
  expect(releases).toEqual(expect.arrayContaining(["0.1.0", version]));
  expect(Object.fromEntries(releases.map((release) => [release, digestOf(filesOfRelease(release))]))).toEqual(readSeals());
});

test("a seal notices a changed byte in any file, and a lost file", () => {
  const files = filesOfRelease(version);
  const changed = files.map((file) => digestOf(files, (path) => (path === file ? readFileSync(path).fill(1, 9, 10) : readFileSync(path))));

  expect(files).toContain(`deployments/releases/${version}/code.json`);
  expect([...changed, digestOf(files.slice(1))]).not.toContain(digestOf(files));
});
