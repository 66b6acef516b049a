import { getStorageUpgradeReport, withValidationDefaults } from "@openzeppelin/upgrades-core";
import { describe, expect, it } from "vitest";
import { readBuildInfo } from "../../../src/deployment/build-info.ts";
import { contractNames } from "../../../src/deployment/release-format.ts";
import { readArtifact } from "../../../tools/contracts.ts";
import { edited, releases } from "./support/releases.ts";

const builds = {};
async function compiled(name) {
  const { buildInfoId } = readArtifact(name);
  builds[buildInfoId] ??= await readBuildInfo(`artifacts/build-info/${buildInfoId}.json`);
  return builds[buildInfoId].find((contract) => contract.name === name);
}

/** What OpenZeppelin's validator holds against the upgrade. */
const objections = (released, today) =>
  getStorageUpgradeReport(released, today, withValidationDefaults({ kind: "uups" })).explain(false);

describe.each(releases)("the storage of $version", ({ layouts }) => {
  it.each(Object.keys(layouts))("fits today's %s, which is safe behind a proxy", async (kind) => {
    const today = await compiled(contractNames[kind]);

    expect(objections(layouts[kind], today.layout())).toBe("");
    expect(today.unsafety()).toBeUndefined();
  });
});

describe("the comparison of layouts", () => {
  const released = releases[0].layouts.collateral;
  const LEDGER = "erc7201:surety.storage.Ledger";
  const ledger = (layout) => layout.namespaces[LEDGER];
  const membersOf = (layout, label) => Object.values(layout.types).find((type) => type.label === label).members;
  const position = (layout) => membersOf(layout, "struct Ledger.Position");
  const added = { contract: "Ledger", label: "added", type: "t_uint256", src: "Ledger.sol:1" };

  it.each([
    ["an inserted field", /Inserted `added`/, (layout) => ledger(layout).splice(7, 0, added)],
    ["a deleted field", /Deleted `requests`/, (layout) => ledger(layout).pop()],
    ["a deleted namespace", /Deleted namespace/, (layout) => delete layout.namespaces[LEDGER]],
    ["a wider amount", /uint56 to uint64/, (layout) => Object.assign(position(layout)[0], { type: "t_uint64" })],
    [
      "swapped amounts",
      /Inserted `collateralRao`/,
      (layout) => position(layout).unshift(...position(layout).splice(1, 1)),
    ],
    ["swapped scopes", /Scope/, (layout) => membersOf(layout, "enum ICollateralLedger.Scope").reverse()],
  ])("refuses %s", (_, objection, edit) => {
    expect(objections(released, edited(released, edit))).toMatch(objection);
  });

  it.each([
    ["a namespace", ledger],
    ["a mapping's struct", position],
  ])("accepts a field at the end of %s", (_, fieldsOf) => {
    const extended = edited(released, (layout) => fieldsOf(layout).push(added));

    expect(objections(released, extended)).toBe("");
  });
});
