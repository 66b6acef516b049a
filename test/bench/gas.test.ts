import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { measure } from "../../bench/gas.ts";
import { isMissed } from "../../bench/support/measurement.ts";

const measured = await measure();
const benchmarks = readFileSync("docs/benchmarks.md", "utf8");
const readme = readFileSync("README.md", "utf8");

const GAS_SECTION = /^## Gas .*?(?=^## )/ms;
const written = (gas) => gas?.toLocaleString("en") ?? "";
const expectedRows = measured.map(({ work, value, atMost }) => [work, written(value), written(atMost)]);

/** The operation, Surety's figure and the target, from each row of the section's tables. */
function gasRows(page) {
  const lines = page.match(GAS_SECTION)[0].replaceAll("**", "").split("\n");
  return lines
    .filter((line) => /^\| (?!Operation |---)/.test(line))
    .map((line) =>
      line
        .split("|")
        .slice(1, 4)
        .map((cell) => cell.trim()),
    );
}

/** Each "1,234 gas", in prose or in a table's first two columns. The other contracts' figures stand further right. */
function quotedFigures(page) {
  const ours = page.replace(/^((?:\|[^|\n]*){2}).*$/gm, "$1").replaceAll("**", "");
  return ours.match(/\d[\d,]*(?=\s+gas\b)/g) ?? [];
}

const unmeasured = (figures) => figures.filter((figure) => !measured.some(({ value }) => written(value) === figure));

describe("the gas that the benchmark measures", () => {
  it("meets every target", () => expect(measured.filter(isMissed)).toEqual([]));

  it("is what docs/benchmarks.md gives, row for row, and nowhere else on that page", () => {
    expect(gasRows(benchmarks)).toEqual(expectedRows);
    expect(quotedFigures(benchmarks.replace(GAS_SECTION, ""))).toEqual([]);
  });

  it("is what the README quotes", () => {
    expect(quotedFigures(readme)).not.toEqual([]);
    expect(unmeasured(quotedFigures(readme))).toEqual([]);
  });
});

describe("that check", () => {
  const lifecycle = measured.find(({ work }) => work.startsWith("Lifecycle"));
  const offByOne = (page) => page.replace(written(lifecycle.value), written(lifecycle.value + 1));

  it("notices a figure that is one gas out", () => {
    expect(gasRows(offByOne(benchmarks))).not.toEqual(expectedRows);
    expect(unmeasured(quotedFigures(offByOne(readme)))).toEqual([written(lifecycle.value + 1)]);
  });

  it("notices a target that is missed by one gas", () => {
    expect(isMissed({ ...lifecycle, value: lifecycle.atMost + 1 })).toBe(true);
  });
});
