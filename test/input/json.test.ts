import fc from "fast-check";
import { expect, test } from "vitest";
import { membersOf, parseJsonList, parseJsonTree, sourceOf } from "../../src/input/json.ts";
import { holds, readOrRefuse, textOf } from "./support.ts";

test("every value keeps its spelling", () => {
  holds(
    fc.property(fc.array(fc.json({ maxDepth: 3 }), { maxLength: 4 }), (sources) => {
      const text = `[\n${sources.join(" ,\r\n")}]`;
      expect(parseJsonTree(text, "f").elements.map(({ value }) => sourceOf(value, text))).toEqual(sources);
    }),
  );
});

test("what it accepts is JSON", () => {
  holds(
    fc.property(textOf(...'[]{}",:01.e-\\ ', "null"), (text) => {
      if (readOrRefuse(() => parseJsonTree(text, "f"))) expect(() => JSON.parse(text)).not.toThrow();
    }),
  );
});

test("a fault is named by its place, and the file is not quoted", () => {
  expect(() => parseJsonTree('{\n"a": secret}', "f")).toThrow(/^f is not valid JSON at line 2, column \d+\.$/);
  expect(() => membersOf(parseJsonTree('{"a": 1,\n"a": 2}', "f"), "f")).toThrow('duplicate key "a" on line 2');
});

test.each([
  ["[“a”]", "column 2: it has a curly quote"],
  ["[{'a': 1}]", "column 3: it has a single quote"],
  ["[\r\n// a\r\n1]", "line 2, column 1: it has a comment"],
  ["```json\n[]", "code fence"],
  ["[1,\u00a02]", "no-break"],
  ['[{"a": 1,5}]', "comma in a number"],
  ['[{"a": 1},\n]', "line 2, column 1: it has a comma after the last item"],
  ['[{"a": 1, "b": NaN}]', "column 16: it has NaN"],
  ["[1, Infinity]", "it has Infinity"],
  ['[{"a": -Infinity}]', "it has Infinity"],
  ['[{"a": None}]', "Python's None"],
  [String.raw`["C:\Users"]`, "a backslash"],
  ['[{"a": "\uFFFD\\", "b": 1}]', "not valid UTF-8 on line 1"],
  ['[{"a": "1', "ends too soon"],
])("the fault of %j is named, whole or as a list", (text, why) => {
  expect(() => parseJsonTree(text, "f")).toThrow(why);
  expect(() => [...parseJsonList(text, "f", 100)]).toThrow(why);
});

test("a list is read in parts exactly as it is read whole", () => {
  const list = fc
    .array(fc.jsonValue({ maxDepth: 2 }), { maxLength: 4 })
    .map((values) => JSON.stringify(values, null, 1));
  const damaged = fc
    .tuple(list, fc.nat(40), fc.constantFrom(...'[]{},"\\ ', ""))
    .map(([text, at, piece]) => text.slice(0, at) + piece + text.slice(at + 1));
  holds(
    fc.property(
      fc.oneof(
        list,
        damaged,
        textOf(...'[[]]{},"1\n').map((text) => `[${text}`),
      ),
      (text) => {
        const whole = readOrRefuse(() => parseJsonTree(text, "f"))?.elements;
        const parts = readOrRefuse(() => [...parseJsonList(text, "f", 10_000)]);
        expect(parts?.map((part) => [part.line, sourceOf(part.node, part.text)])).toEqual(
          whole?.map(({ value }) => [value.loc.start.line, sourceOf(value, text)]),
        );
      },
    ),
    2000,
  );
});

test("brackets in a string are not nesting", () => {
  expect(parseJsonTree(JSON.stringify(`\\"${"[".repeat(100)}`), "f").type).toBe("String");
});
