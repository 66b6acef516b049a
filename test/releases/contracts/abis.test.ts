import { isDeepStrictEqual } from "node:util";
import { describe, expect, it } from "vitest";
import { readArtifact } from "../../../tools/contracts.ts";
import { edited, releases } from "./support/releases.ts";

/** The released entries that are gone, or differ in any way. Structs' names count, because bindings export them. */
const broken = (released, today) =>
  released
    .filter((entry) => !today.some((other) => isDeepStrictEqual(entry, other)))
    .map(({ type, name }) => (name === undefined ? type : `${type} ${name}`));

describe.each(releases)("the ABIs of $version", ({ abis }) => {
  it.each(Object.keys(abis))("%s keeps every function, event and error", (name) => {
    expect(broken(abis[name], readArtifact(name).abi)).toEqual([]);
  });
});

describe("the comparison of ABIs", () => {
  const released = releases[0].abis.Collateral;
  const change = (name, edit) => edited(released, (abi) => edit(abi.find((entry) => entry.name === name)));

  it.each([
    ["function cancelReclaim", "a new name", (entry) => Object.assign(entry, { name: "cancel" })],
    ["function cancelReclaim", "a renamed argument", (entry) => Object.assign(entry.inputs[0], { name: "id" })],
    ["function cancelReclaim", "another type", (entry) => Object.assign(entry.inputs[0], { type: "uint48" })],
    ["function cancelReclaim", "another mutability", (entry) => Object.assign(entry, { stateMutability: "payable" })],
    ["function reclaims", "a further output", (entry) => entry.outputs.push({ name: "url", type: "string" })],
    [
      "function position",
      "a renamed field",
      (entry) => Object.assign(entry.outputs[0].components[3], { name: "locked" }),
    ],
    ["event Deposit", "other indexing", (entry) => Object.assign(entry.inputs[1], { indexed: true })],
    ["error NotWholeRao", "a lost argument", (entry) => entry.inputs.pop()],
  ])("refuses %s with %s", (label, _, edit) => {
    expect(broken(released, change(label.split(" ")[1], edit))).toEqual([label]);
  });

  it("refuses the loss of one overload", () => {
    const index = released.findIndex(({ name }) => name === "deposit");

    expect(broken(released, released.toSpliced(index, 1))).toEqual(["function deposit"]);
  });

  it("accepts an addition, in any order", () => {
    expect(broken(released, [{ type: "error", name: "Added", inputs: [] }, ...released.toReversed()])).toEqual([]);
  });
});
