import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { assertWholeRao, formatTao, parseTao, RAO, taoColumnParser } from "../../src/input/amount.ts";
import { holds, readOrRefuse, textOf } from "./support.ts";

const anyRao = fc.bigInt(0n, 21_000_000n * 10n ** 9n);

describe("parseTao", () => {
  test.each([
    ["1.5", 1_500_000_000n],
    [" 1.5 TAO ", 1_500_000_000n],
    ["1.5tao", 1_500_000_000n],
    ["τ1.5", 1_500_000_000n],
    ["τ\u00a01.5", 1_500_000_000n],
    [".5", 500_000_000n],
    ["0.01 TAO", 10_000_000n],
    ["0.000000001", 1n],
    ["1.000000000000", 1_000_000_000n],
    ["1e-05", 10_000n],
    ["1.25E+03", 1_250_000_000_000n],
    ["20999999.999999999", 20_999_999_999_999_999n],
  ])("reads %j", (text, rao) => expect(parseTao(text)).toBe(rao * RAO));

  test.each([
    ["1,500", "has a comma"],
    ["1,5", "has a comma"],
    ["1,250.5", "has a comma"],
    ["0.0000000001", "more than nine decimals"],
    ["1e-10", "more than nine decimals"],
    ["0.30000000000000004", "more than nine decimals"],
    ["-1", "is negative"],
    ["1000000000", "more TAO than exists"],
    ["1e18", "more TAO than exists"],
    ...["", ".", "TAO", "5 rao", "$5", "1 250", "1.2.3", "0x10", "NaN", "e5", "1e999"].map((text) => [
      text,
      "not a number",
    ]),
  ])("refuses %j", (text, why) => expect(() => parseTao(text)).toThrow(why));

  test("reads back every amount, plain or with an exponent", () => {
    holds(
      fc.property(anyRao, fc.constantFrom("#", "# TAO", "τ#", " +# "), (rao, form) => {
        expect(parseTao(form.replace("#", formatTao(rao * RAO)))).toBe(rao * RAO);
        expect(parseTao(`${rao}e-9`)).toBe(rao * RAO);
      }),
    );
  });

  test("agrees with JavaScript on whatever it accepts", () => {
    holds(
      fc.property(textOf(..."00159.,e-+ "), (text) => {
        const wei = readOrRefuse(() => parseTao(text));
        if (wei !== undefined) expect(Number(formatTao(wei))).toBe(Number(text));
      }),
    );
  });
});

describe("a column of amounts", () => {
  const read = (cells, pointIsDecimal) => cells.map(taoColumnParser(cells, pointIsDecimal)).map(formatTao);

  test("settles its decimal mark from the cells that can mean only one thing", () => {
    expect(read(["1,500", "0,25"], false)).toEqual(["1.5", "0.25"]);
    expect(read(["1.500", "2.5"], false)).toEqual(["1.5", "2.5"]);
    expect(read(["1.500", "7"], true)).toEqual(["1.5", "7"]);
    expect(read(["1,2E-05"], false)).toEqual(["0.000012"]);
  });

  test.each([
    [["1,500"], true],
    [["1,500", "2.5"], true],
    [["1.500"], false],
    [["1.500", "2,5"], true],
    [["1,500", "2,5", "2.5"], false],
  ])("refuses %j", (cells, pointIsDecimal) => expect(() => read(cells, pointIsDecimal)).toThrow("ambiguous"));

  test("never misreads a spreadsheet, in any locale, with or without grouping", () => {
    const amount = fc.tuple(fc.integer({ min: 0, max: 3000 }), fc.constantFrom("", "", ".5", ".25", ".125", ".0001"));
    const locale = fc.constantFrom("en-US", "de-DE", "fr-FR", "de-CH");
    holds(
      fc.property(
        fc.array(amount, { minLength: 1, maxLength: 4 }),
        locale,
        fc.boolean(),
        (parts, name, useGrouping) => {
          const amounts = parts.map((part) => part.join(""));
          const cells = amounts.map((text) =>
            Number(text).toLocaleString(name, { useGrouping, maximumFractionDigits: 9 }),
          );
          const parse = taoColumnParser(cells, name === "en-US");
          cells.forEach((cell, index) => {
            expect([undefined, amounts[index]]).toContain(readOrRefuse(() => formatTao(parse(cell))));
          });
        },
      ),
    );
  });
});

test("assertWholeRao refuses what the chain would round", () => {
  expect(() => assertWholeRao(0n)).toThrow("not above zero");
  expect(() => assertWholeRao(RAO + 1n)).toThrow("not a whole number of rao");
  expect(() => assertWholeRao(RAO)).not.toThrow();
});
