import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { assertWholeRao, formatTao, parseTao, RAO } from "../../src/input/amount.ts";
import { amountColumn } from "../../src/input/amount-column.ts";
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
    ["1 250", "thousands separator"],
    ["1'250.5", "thousands separator"],
    ["0.0000000001", "more than nine decimals"],
    ["1e-10", "more than nine decimals"],
    ["0.30000000000000004", "more than nine decimals"],
    ["-1", "is negative"],
    ["1000000000", "more TAO than exists"],
    ["1e18", "more TAO than exists"],
    ...["", ".", "TAO", "5 rao", "$5", "1.2.3", "0x10", "NaN", "e5", "1e999"].map((text) => [text, "not a number"]),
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
  const read = (cells, format) => cells.map(amountColumn(cells, format).parse).map(formatTao);

  test.each([
    [["1,500", "0,25"], "other", ["1.5", "0.25"]],
    [["1.500", "2.5"], "other", ["1.5", "2.5"]],
    [["1.500", "7"], "json", ["1.5", "7"]],
    [["1,2E-05", "1.2505E+03"], "other", ["0.000012", "1250.5"]],
    [["1 500,25", "1\u202f500", "1.500,25 τ", "1.500.000"], "other", ["1500.25", "1500", "1500.25", "1500000"]],
    [["1,500.25", "1’500.125"], "commas", ["1500.25", "1500.125"]],
  ])("reads %j", (cells, format, amounts) => expect(read(cells, format)).toEqual(amounts));

  test.each([
    [["1,500"], "commas", "Write 1,5 if it marks decimals, or 1500 if not."],
    [["1,500", "2.5"], "commas", "1500"],
    [["1.125"], "other", "Write 1.1250 if"],
    [["20.000", "7"], "commas", "Write 20 if it marks decimals, or 20000 if not."],
    [["1.125", "2.000"], "commas", "1125"],
    [["1.500", "2,5"], "json", "1500"],
    [["1.500", "1.250,5"], "commas", "1500"],
    [["1,500", "2,5", "2.5"], "other", "1500"],
    [["01. Mai"], "other", "format the column as text"],
    [["01.05.2030"], "other", "format the column as text"],
    [["1.25E+03"], "commas", "plain numbers"],
    [["1,25,000"], "commas", "no thousands separator"],
    [["12 50"], "commas", "Write it like"],
  ])("refuses %j", (cells, format, hint) => {
    expect(() => read(cells, format)).toThrow(expect.objectContaining({ hint: expect.stringContaining(hint) }));
  });

  test("never misreads a spreadsheet in silence, in any locale, with any delimiter, grouping or fixed decimals", () => {
    const whole = fc.oneof(fc.integer({ min: 0, max: 3000 }), fc.integer({ min: 0, max: 2_000_000 }));
    const amount = fc.tuple(whole, fc.constantFrom("", "", ".5", ".25", ".125", ".0001"));
    const style = fc.record({ useGrouping: fc.boolean(), minimumFractionDigits: fc.constantFrom(0, 0, 2, 3) });
    const locale = fc.constantFrom("en-US", "de-DE", "fr-FR", "de-CH", "es-ES", "en-IN");
    const format = fc.constantFrom("commas", "other");
    holds(
      fc.property(
        fc.array(amount, { minLength: 1, maxLength: 4 }),
        locale,
        style,
        format,
        (parts, name, options, kind) => {
          const amounts = parts.map((part) => part.join(""));
          const cells = amounts.map((text) =>
            Number(text).toLocaleString(name, { ...options, maximumFractionDigits: 9 }),
          );
          const { parse, assumed } = amountColumn(cells, kind);
          fc.pre(assumed === undefined);
          cells.forEach((cell, index) => {
            expect([undefined, amounts[index]]).toContain(readOrRefuse(() => formatTao(parse(cell))));
          });
        },
      ),
      3000,
    );
  });
});

test("assertWholeRao refuses what the chain would round", () => {
  expect(() => assertWholeRao(0n)).toThrow("not above zero");
  expect(() => assertWholeRao(RAO + 1n)).toThrow("not a whole number of rao");
  expect(() => assertWholeRao(RAO)).not.toThrow();
});
