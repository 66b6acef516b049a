import fc from "fast-check";
import { getAddress, toHex } from "viem";
import { expect, test } from "vitest";
import {
  parseAddress,
  parseHex,
  parseInteger,
  parseMd5,
  parseUuid,
  uuidFromBytes,
  uuidToBytes,
} from "../../src/input/identifiers.ts";
import { quote } from "../../src/input/quote.ts";
import { holds, readOrRefuse, textOf } from "./support.ts";

const hexOf = (length) => fc.uint8Array({ minLength: length, maxLength: length }).map((bytes) => toHex(bytes));
const pasted = (hex) => [hex, hex.toUpperCase(), hex.slice(2), ` ${hex}\r\n`];

test("an address is read in either case, with or without 0x", () => {
  holds(
    fc.property(hexOf(20), (hex) => {
      for (const text of [...pasted(hex), getAddress(hex)]) expect(parseAddress(text)).toBe(getAddress(hex));
    }),
  );
});

test.each([
  ["0x70997970C51812dc3A010C7d01b50e0d17dc79c8", "bad checksum"],
  ["5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQY", "SS58"],
  ["0x70997970c51812dc3a010c7d01b50e0d17dc79c", "not an H160"],
])("the address %s is refused by name", (text, why) => expect(() => parseAddress(text)).toThrow(why));

test("a UUID is read in every usual form, and not with a digit missing", () => {
  holds(
    fc.property(fc.uuid(), (uuid) => {
      const bytes = uuidToBytes(uuid);
      for (const text of [...pasted(bytes), uuid.toUpperCase(), `{${uuid}}`, `urn:uuid:${uuid}`]) {
        expect(parseUuid(text)).toBe(uuid);
      }
      expect(uuidFromBytes(bytes)).toBe(uuid);
      expect(() => parseUuid(uuid.slice(1))).toThrow("not a UUID");
    }),
  );
});

test("hex is read at its exact length", () => {
  holds(
    fc.property(hexOf(16), (hex) => {
      for (const text of pasted(hex)) expect(parseMd5(text)).toBe(hex);
      expect(() => parseMd5(`${hex}00`)).toThrow("not an MD5");
      expect(() => parseHex(`${hex}0`, "data")).toThrow("not data");
    }),
  );
});

test("a whole number is digits within its range", () => {
  holds(fc.property(fc.maxSafeNat(), (number) => parseInteger(` ${number} `) === number));
  for (const text of ["", "-1", "1.0", "1e3", "0x10", "1,500"]) expect(() => parseInteger(text)).toThrow("not a whole");
  expect(() => parseInteger("65536", 0, 65_535)).toThrow("out of range");
  expect(() => parseInteger("9007199254740993")).toThrow("out of range");
});

test("whatever a parser accepts, it reads again as the same value", () => {
  holds(
    fc.property(textOf("0x", "0", "aB", "-", "{", "}", " ", "12345678", "0123456789abcdef"), (text) => {
      for (const parse of [parseAddress, parseUuid, parseMd5, parseInteger, (hex) => parseHex(hex, "data")]) {
        const value = readOrRefuse(() => parse(text));
        if (value !== undefined) expect(parse(String(value))).toBe(value);
      }
    }),
  );
});

test("quoted input shows no key and no credential", () => {
  holds(fc.property(fc.string(), hexOf(32), (before, key) => !quote(before + key).includes(key.slice(2, 20))));
  expect(quote("wss://me:p/a@ss@node.example:9944/token?key=1")).toBe('"wss://node.example:9944"');
});
