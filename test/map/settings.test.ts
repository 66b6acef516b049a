import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { parseDate } from "../../src/input/date.ts";
import { isSameJson } from "../../src/input/json-text.ts";
import { parseSettings, readMapSettings, valuesInEffect } from "../../src/map/settings.ts";
import { holds, readOrRefuse, textOf } from "../input/support.ts";
import { scratchFolder } from "../support/chain.ts";
import { fileOf, settingsOf } from "./support.ts";

const storedFor = (json) => settingsOf(fileOf({ K: json }))[0].items[0].value;
const withItems = (...items) => JSON.stringify({ K: { description: "", items } }, null, 2);
const dated = (value, seconds) => ({ value, effective_from: new Date(seconds * 1000).toISOString() });

/** As Python's `json.dumps` writes it, and with more space. */
const respelled = (value) =>
  JSON.stringify(value, null, "\t").replace(
    /[^\0-~]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
const anyJson = fc.jsonValue({ stringUnit: "binary", maxDepth: 3 });

describe("a settings file", () => {
  it.each(["3.0", "18446744073709551617", "1E-05", "-0", "true", "null", '""', '"a \\u00e9 é"', '{"2":1.50,"1":[]}'])(
    "keeps the spelling of %s",
    (json) => expect(storedFor(json)).toBe(json),
  );

  it("stores any value as JSON that means the same, without the file's layout", () => {
    holds(
      fc.property(anyJson, (value) => {
        expect(storedFor(JSON.stringify(value, null, 2).replaceAll("\n", "\r\n"))).toBe(JSON.stringify(value));
        expect(JSON.parse(storedFor(respelled(value)))).toEqual(JSON.parse(JSON.stringify(value)));
      }),
    );
  });

  it("stores only JSON, or refuses with a remedy", () => {
    holds(
      fc.property(textOf(...'"\\{}[],:01.e-u \t\n', "true", "NaN"), (text) => {
        const stored = readOrRefuse(() => storedFor(text));
        if (stored !== undefined) expect(JSON.parse(stored)).toEqual(JSON.parse(text));
      }),
    );
  });

  it("takes the last item in effect, by its place and not its date, from the very second", () => {
    const settings = settingsOf(
      withItems({ value: 1, effective_from: null }, dated(2, 200), dated(3, 100), dated(4, 300)),
    );
    expect([99, 100, 299, 300].map((now) => valuesInEffect(settings, now).get("K"))).toEqual(["1", "3", "3", "4"]);
  });

  it("overrides an earlier file only once it has something in effect", () => {
    const settings = settingsOf(withItems(dated(1, 50)), withItems(dated(2, 100)), withItems());
    expect([0, 99, 100].map((now) => valuesInEffect(settings, now).get("K"))).toEqual([undefined, "1", "2"]);
  });

  it("warns of an unknown field, but not of a reason", () => {
    expect(parseSettings(withItems({ value: 1, reason: "why", efective_from: "" }), "a.json").warnings).toEqual([
      'a.json has the unknown field "efective_from" on line 8, which is ignored.',
    ]);
  });

  it.each([
    ['{"K": {"items": []},\n"\\u004b": {"items": []}}', 'duplicate key "K" on line 2'],
    [fileOf({ K: '[{"a": 1,\n"a": 2}]' }), 'duplicate key "a" on line 3'],
    [
      withItems({ value: 1, effective_from: "2024-08-29T06:28:24" }),
      'line 7, in "K": The date "2024-08-29T06:28:24" has no time zone',
    ],
    [
      withItems({ value: 1, effective_from: "2023-02-29T00:00:00Z" }),
      'line 7, in "K": The date "2023-02-29T00:00:00Z" does not exist',
    ],
    [withItems({ value: 1, effectiveFrom: "2099-01-01T00:00:00Z" }), 'line 7, in "K": "effectiveFrom" is misspelled'],
    [withItems({ reason: "" }), 'line 5, in "K": An item has no "value"'],
    ['{"K": 1}', 'line 1, in "K": There is no list of "items"'],
    ["[]", "is not an object"],
    ["\r\n", "a.json is empty"],
    [fileOf({ K: '"a\tb"' }), /not valid JSON (on|at) line 2/],
    [fileOf({ K: "True" }), "not valid JSON at line 2"],
    [fileOf({ K: "9".repeat(4301) }), "over 4,300 digits on line 2"],
    [fileOf({ K: `"${"é".repeat(32_768)}"` }), "has 65538 bytes, and the limit is 64 KiB"],
    [fileOf({ ["k".repeat(1025)]: 1 }), "the limit is 1 KiB"],
    [fileOf({ "\ud800": 1 }), "half of a surrogate pair"],
  ])("is refused by name: case %#", (text, message) => {
    expect(() => parseSettings(text, "a.json")).toThrow(message);
  });

  it("may have a code page in its notes, and not in a value", async () => {
    const read = (value, encoding) => {
      const path = join(scratchFolder(), "a.json");
      writeFileSync(path, withItems({ value, reason: "coût" }), encoding);
      return readMapSettings([path]).then(({ settings }) => settings[0].items[0].value);
    };
    expect([await read(1, "latin1"), await read("\uFFFD", "utf8")]).toEqual(["1", '"\uFFFD"']);
    await expect(read("é", "latin1")).rejects.toThrow(/line 6, in "K": .* not valid UTF-8/);
  });

  it("is refused if a date stands beside the items, where it would delay nothing", () => {
    const text = JSON.stringify({ K: { effective_from: "2099-01-01", items: [{ value: 1 }] } });
    expect(() => parseSettings(text, "a.json")).toThrow("stands outside the items");
  });

  it("reads the same as Notepad saves it, and is refused past its limit", async () => {
    const path = join(scratchFolder(), "a.json");
    const text = fileOf({ É: '[\r\n"τ", 3.0]' });
    for (const encoding of ["utf8", "utf16le"]) {
      writeFileSync(path, `\uFEFF${text}`, encoding);
      expect((await readMapSettings([path])).settings).toEqual([
        { key: "É", items: [{ value: '["τ",3.0]', effectiveFrom: null }] },
      ]);
    }
    writeFileSync(path, Buffer.alloc(16 * 2 ** 20 + 1));
    await expect(readMapSettings([path])).rejects.toThrow("limit of 16 MiB");
  });
});

describe("a date", () => {
  it.each([
    "2024-08-29T06:28:00.000Z",
    "2024-08-29 06:28z",
    "2024-08-29 06:28:00 UTC",
    "2024-08-29T11:58:00+0530",
    "2024-08-28T22:28:00-08",
    "1724912880",
    "1724912880000",
  ])("may be written %s", (text) => expect(parseDate(text)).toBe(1_724_912_880));

  it.each([
    ["2024-08-29", "has no time zone"],
    ["2024-08-29Z", "has no time of day"],
    ["01/02/2024 00:00Z", "ISO 8601"],
    ["20240829", "ISO 8601"],
    ["2024-04-31T00:00Z", "does not exist"],
    ["2024-13-01T00:00Z", "does not exist"],
    ["2024-01-01T24:00Z", "does not exist"],
    ["2024-01-01T00:00+25:00", "does not exist"],
  ])("is refused as %s", (text, message) => expect(() => parseDate(text)).toThrow(message));

  it("names the same moment in any zone", () => {
    holds(
      fc.property(fc.integer({ min: 0, max: 4e12 }), fc.integer({ min: -1439, max: 1439 }), (ms, offset) => {
        const zone = `${offset < 0 ? "-" : "+"}${new Date(Math.abs(offset) * 60_000).toISOString().slice(11, 16)}`;
        expect(parseDate(new Date(ms + offset * 60_000).toISOString().replace("Z", zone))).toBeCloseTo(ms / 1000, 4);
      }),
    );
  });
});

describe("the comparison of values", () => {
  it("sees through spacing and escapes, and nothing else", () => {
    holds(
      fc.property(anyJson, anyJson, (a, b) => {
        expect(isSameJson(respelled(a), JSON.stringify(a))).toBe(true);
        expect(isSameJson(respelled(a), JSON.stringify(b))).toBe(JSON.stringify(a) === JSON.stringify(b));
      }),
    );
  });

  it.each([
    ["3", "3.0"],
    ["[18446744073709551616]", "[18446744073709551617]"],
    ["True", "true"],
    ["eu", '"eu"'],
    ['"a b"', '"ab"'],
    ["\uFEFF1", "1"],
    ['{"a":1,"b":2}', '{"b":2,"a":1}'],
    ['{"a":1,"a":2}', '{"a":2}'],
    [`${"[".repeat(99)}${"]".repeat(99)}`, "[]"],
  ])("tells %j from %j", (stored, wanted) => expect(isSameJson(stored, wanted)).toBe(false));
});
