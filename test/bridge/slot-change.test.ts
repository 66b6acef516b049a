import fc from "fast-check";
import { expect, test } from "vitest";
import { describeSlotChange, placeField, warningsOf } from "../../src/bridge/slot-change.ts";

// A slot is spelled with a letter a field, and * is the new one.
const FIELDS = {
  P: { kind: "proof", type: "Raw128", h160: "0xP" },
  A: { kind: "announcement", type: "Raw71", contract: "0xA" },
  J: { kind: "foreign", type: "Raw90", contract: "0xJ" },
  x: { kind: "foreign", type: "Raw5" },
  y: { kind: "foreign", type: "Sha256" },
  R: { kind: "foreign", type: "ResetBondsFlag" },
  T: { kind: "foreign", type: "TimelockEncrypted" },
  _: { kind: "empty", type: "None" },
};
const place = (slot, kind, options) =>
  placeField(
    [...slot].map((letter) => ({ ...FIELDS[letter], letter })),
    kind,
    3,
    options,
  );
const spell = ({ after }) => after.map((field) => (field === null ? "*" : (field.letter ?? "_"))).join("");

test.each([
  ["", "proof", {}, "*"],
  ["x", "proof", {}, "x*"],
  ["xy", "proof", {}, "xy*"],
  ["_x", "proof", {}, "*x"],
  ["xPy", "proof", {}, "x*y"],
  ["PPx", "proof", {}, "*_x"],
  ["PxP", "proof", {}, "*x"],
  ["AxA", "proof", {}, "Ax*"],
  ["x", "proof", { replace: true }, "*"],
  ["xPy", "proof", { replace: true }, "*_y"],
  ["Px", "proof", { replace: true }, "*x"],
  ["Ax", "proof", { replace: true }, "Ax*"],
  ["Axy", "proof", { replace: true }, "A*y"],
  ["P", "announcement", {}, "P*"],
  ["PAx", "announcement", { first: true }, "*Px"],
  ["xP", "announcement", { first: true }, "xP*"],
  ["PJ", "announcement", { replace: true }, "P*"],
])("%j with a new %s and %j becomes %s", (slot, kind, options, expected) => {
  expect(spell(place(slot, kind, options))).toBe(expected);
});

test("refuses a full slot, and an announcement that another would hide", () => {
  expect(() => place("xyA", "proof")).toThrow(expect.objectContaining({ code: "SlotFull" }));
  expect(() => place("J", "announcement")).toThrow(expect.objectContaining({ code: "SlotTaken" }));
});

test("never moves a stranger's field, and loses one only to --replace", () => {
  const slots = fc.string({ unit: fc.constantFrom(...Object.keys(FIELDS)), maxLength: 3 });
  const options = fc.record({ replace: fc.boolean(), first: fc.boolean() });
  const property = fc.property(slots, fc.constantFrom("proof", "announcement"), options, (slot, kind, chosen) => {
    let change: ReturnType<typeof placeField>;
    try {
      change = place(slot, kind, chosen);
    } catch (error) {
      expect([error.code, chosen.replace]).toEqual([expect.stringMatching(/^Slot(Full|Taken)$/), false]);
      return;
    }
    const lost = change.before.filter((field, index) => field.kind === "foreign" && change.after[index] !== field);
    expect(lost.length).toBeLessThanOrEqual(chosen.replace ? 1 : 0);
    expect(spell(change)).toMatch(/^(?=.{1,3}$)[^*]*\*[^*]*$/);
    expect(change.after.some((field) => field?.kind === kind)).toBe(false);
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test("says what a rewrite does to the slot's other data", () => {
  expect(warningsOf(place("PA", "proof"), "proof")).toEqual([]);
  expect(warningsOf(place("RT", "proof"), "proof")).toEqual([
    expect.stringMatching(/changes its block number.*--method native/),
    expect.stringMatching(/resets this hotkey's bonds again/),
    expect.stringMatching(/timelocked/),
  ]);
  const replaced = warningsOf(place("R", "proof", { replace: true }), "proof");
  expect(replaced[0]).toMatch(/overwrites another program's ResetBondsFlag field/);
  expect(replaced.join()).not.toMatch(/bonds again/);
});

test("says what Python readers will see", () => {
  expect(describeSlotChange(place("", "proof"), "proof").at(-1)).toMatch(/will see the proof\.$/);
  expect(describeSlotChange(place("x", "proof"), "proof").at(-1)).toMatch(/Raw5 field, and not the proof\.$/);
});
