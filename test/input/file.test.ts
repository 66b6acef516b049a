import { truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import fc from "fast-check";
import { expect, test } from "vitest";
import { KIB, readStreamBytes, readTextFile } from "../../src/input/file.ts";
import { decodeText } from "../../src/input/text.ts";
import { scratchFolder } from "../support/chain.ts";
import { holds, readOrRefuse } from "./support.ts";

test("text is the same in UTF-8 and UTF-16, with or without a byte-order mark", () => {
  holds(
    fc.property(fc.string({ unit: "grapheme" }), fc.constantFrom("", "\uFEFF"), (rest, mark) => {
      const text = `a${rest}`;
      const little = () => Buffer.from(mark + text, "utf16le");
      for (const bytes of [Buffer.from(mark + text), little(), little().swap16()]) {
        expect(decodeText(bytes, "file")).toBe(text);
      }
    }),
  );
});

test("any bytes are decoded without NULs, or refused", () => {
  holds(fc.property(fc.uint8Array(), (bytes) => !readOrRefuse(() => decodeText(bytes, "file"))?.includes("\0")));
});

test.each([
  ["a\nb\ncaf\xe9!", "not valid UTF-8 on line 3"],
  ["PK\x03\x04", "a workbook"],
  ["\xd0\xcf\x11\xe0\xa1\xb1", "an old Excel or Word file"],
  ["{\\rtf1\\ansi", "rich text"],
  ["\xff\xfe\0\0a\0\0\0", "UTF-32"],
  ["A=1\r\nB\0=\x002\0", "NUL on line 2"],
])("%j is refused by name", (bytes, why) => {
  expect(() => decodeText(Buffer.from(bytes, "latin1"), "f")).toThrow(why);
});

test("a second byte-order mark and a final Ctrl-Z are dropped", () => {
  expect(decodeText(Buffer.from("\uFEFF\uFEFFa\r\n\x1a"), "f")).toBe("a\r\n");
});

test("a huge file and an endless stream are refused at the limit", async () => {
  const path = join(scratchFolder(), "sparse");
  writeFileSync(path, "");
  truncateSync(path, 2 ** 36);
  await expect(readTextFile(path, KIB)).rejects.toThrow("larger than the limit of 1 KiB");

  const endless = new Readable({ read: () => endless.push(Buffer.alloc(100)) });
  await expect(readStreamBytes(endless, "stream", KIB)).rejects.toMatchObject({ code: "FileTooLarge" });
});

test("a path that cannot be read is explained", async () => {
  const folder = scratchFolder();
  await expect(readTextFile(join(folder, "none"), KIB)).rejects.toThrow("no such file");
  await expect(readTextFile(folder, 64 * KIB)).rejects.toThrow("it is a folder");
});
