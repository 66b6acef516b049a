import fc from "fast-check";
import { expect, test } from "vitest";
import { parseTable } from "../../src/input/table.ts";
import { holds, readOrRefuse, textOf } from "./support.ts";

const columns = {
  amount: { names: ["amount_tao"], required: true, isNumber: true },
  url: { names: ["url"], required: false },
};
const read = (text, name = "f.csv") => parseTable(text, name, { columns, maxRows: 100 });

test("CSV gives back each cell, with the line on which its row starts", () => {
  const cell = fc.string({ unit: fc.constantFrom(...'a,;\t|"\n é') }).map((text) => `<${text}>`);
  const form = fc.tuple(
    fc.constantFrom(...",;\t|"),
    fc.constantFrom("\n", "\r\n", "\r"),
    fc.constantFrom("", "Title\n\n"),
  );
  holds(
    fc.property(fc.array(cell, { minLength: 1, maxLength: 5 }), form, (urls, [delimiter, lineBreak, title]) => {
      let text = `${title}URL${delimiter} Amount (TAO)\n`;
      const rows = urls.map((url, index) => {
        const line = text.split("\n").length;
        text += `"${url.replaceAll('"', '""')}"${delimiter}${index}\n${"\n".repeat(index % 2)}`;
        return { line, cells: { url, amount: String(index) } };
      });
      expect(read(text.replaceAll("\n", lineBreak)).rows).toEqual(rows);
    }),
  );
});

test("any text gives rows in order of line, or is refused", () => {
  holds(
    fc.property(fc.constantFrom("", "amount_tao,url\n", "["), textOf(...'1,;"\n\r{}] '), (start, rest) => {
      const lines = readOrRefuse(() => read(start + rest, "f"))?.rows.map(({ line }) => line) ?? [];
      expect(lines).toEqual(lines.toSorted((a, b) => a - b));
    }),
  );
});

test.each([
  "amount_tao\n1,5",
  "amount_tao,\n1,5",
  "amount_tao,url\n1,5",
  "amount_tao,url\n1,250.5,",
  "amount_tao,url\nτ1,5 TAO",
  "amount_tao,note\n1,5\n2",
  "amount_tao,note\n1,5\n2,spare",
  "amount_tao,note\n1,5,",
  "amount_tao,url\n1.250,5",
  "amount_tao,url\n1 250,5",
])("an amount cut by an unquoted comma is a fault: %j", (text) => {
  expect(read(text).rows[0].fault).toMatch("cut in two by a comma");
});

test("a column of other numbers may follow the amount, and is reported as ignored", () => {
  expect(read("amount_tao,gpus\n1,8\n2,4")).toMatchObject({
    rows: [{ cells: { amount: "1" }, fault: undefined }, { cells: { amount: "2" } }],
    ignoredColumns: ["gpus"],
    warnings: [{ line: 2, message: expect.stringContaining("not to mark decimals") }],
  });
});

test("no row is lost above the header, or between stray quotes", () => {
  expect(read("1.5,a\namount_tao,url\n2,b").rows[0]).toMatchObject({ line: 1, fault: expect.stringMatching("above") });
  expect(() => read('amount_tao,url\n1,"a\n2,"b\n3,c')).toThrow("quote on line 2");
});

test("JSON keeps a number's digits", () => {
  const { rows } = read('[\n{"amountTao": 12345678.123456789, "url": null},\n7]', "f.json");
  expect(rows).toEqual([
    { line: 2, cells: { amount: "12345678.123456789" } },
    { line: 3, cells: {}, fault: "It is not a JSON object." },
  ]);
});

test.each([
  [" \n", "is empty"],
  ["amount_tao\n", "has no rows"],
  ["amount_rao\n5", "no header row"],
  ["amount_tao,Amount TAO\n1,2", "two columns"],
  ["Amount TAO (%)\n5", "no header row"],
  ["Amount TAO ($)\n5", "no header row"],
  ['"amount_tao,url"\n"1,a"', "whole rows in single cells"],
  ["amount_tao,url;;\n1,a;;", "whole rows in single cells"],
  ['{"amount_tao": 1}', "not hold a JSON list"],
])("refuses %j", (text, why) => expect(() => read(text, "f")).toThrow(why));

test.each([
  ["amount_tao,url\n1,1.23457E+31", "spreadsheet has rounded its url"],
  ["amount_tao,url\n1,12345678123442300000000000000000", "spreadsheet has rounded its url"],
  ["note,amount_tao\nTotal,3", "row of totals"],
  ["x,3f2b8c1e-7a4d-4e9b-9c21-5d6e7f8a9b0c\namount_tao,url\n1,a", "above the header"],
])("a row of %j is a fault", (text, why) => expect(read(text).rows[0].fault).toMatch(why));

test("blank rows do not count towards the limit", () => {
  expect(read(`amount_tao\n${"1\r\r\n".repeat(100)}${",\n".repeat(1000)}`).rows).toHaveLength(100);
  expect(() => read(`amount_tao\n${"1\n".repeat(101)}`)).toThrow("more than 100 rows");
});
