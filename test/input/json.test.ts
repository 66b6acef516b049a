import fc from "fast-check";
import { expect, test } from "vitest";
import { membersOf, parseJsonTree, sourceOf } from "../../src/input/json.ts";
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

test("depth and density are bounded", () => {
  expect(() => parseJsonTree("[".repeat(100_000), "f")).toThrow("more than 64 levels");
  expect(() => parseJsonTree(`[${"1,".repeat(400_000)}1]`, "f")).toThrow("more than 400000 values");
  expect(parseJsonTree(JSON.stringify(`\\"${"[".repeat(100)}`), "f").type).toBe("String");
});
