import fc from "fast-check";
import { concat, encodeErrorResult, getAddress, hexToBytes, keccak256, pad, toEventSelector, toHex } from "viem";
import { privateKeyToAddress } from "viem/accounts";
import { describe, expect, test } from "vitest";
import { createProof } from "../../src/bridge/proof.ts";
import { announcementOf, toSlot } from "../../src/bridge/slot.ts";
import { explainRevert } from "../../src/chain/contract.ts";
import { RpcError } from "../../src/chain/rpc-error.ts";
import { decodeCall, encodeCall } from "../../src/checkpoint/calldata.ts";
import { MAX_CHECKPOINT_BYTES } from "../../src/checkpoint/limits.ts";
import { decodeManifest, encodeManifest } from "../../src/checkpoint/manifest.ts";
import { RefusedError } from "../../src/errors.ts";
import { collateralAbi } from "../../src/generated/abis.ts";
import { decodeLogs, eventAbis } from "../../src/indexer/decode.ts";
import { eventJson } from "../../src/indexer/events/json.ts";
import { parseDate } from "../../src/input/date.ts";
import { parseInteger, parseUuid } from "../../src/input/identifiers.ts";
import { checkedEntry, storedEntry } from "../../src/map/entry.ts";
import { lowerAddress, pageOf, paging } from "../../src/server/parameters.ts";
import { addressForms } from "../../src/wallet/address.ts";
import { parseSs58, ss58Of } from "../../src/wallet/ss58.ts";
import { BOB } from "../wallet/support.ts";
import { holds, readOrRefuse, settles, textOf } from "./support.ts";

const bytesOf = (length) => fc.uint8Array({ minLength: length, maxLength: length });
const anyBytes = fc.uint8Array({ maxLength: 150, size: "max" });
const hash = bytesOf(32).map((bytes) => toHex(bytes));
const address = bytesOf(20).map((bytes) => getAddress(toHex(bytes)));
/** Small words can pass for offsets and lengths. */
const word = fc.oneof(
  hash,
  fc.constantFrom(0, 1, 32, 64, 96, 128, 2 ** 40).map((n) => pad(toHex(n))),
);
const words = fc.array(word, { maxLength: 8 }).map((all) => concat(["0x", ...all]));
const withOneChange = (text, pieces) =>
  fc
    .tuple(fc.nat(text.length), fc.constantFrom(...pieces, ""))
    .map(([at, piece]) => text.slice(0, at) + piece + text.slice(at + 1));

test("any text is a date or is refused", () => {
  const text = fc.oneof(withOneChange("2024-02-29T23:59:59.5+02:00", "0369-:TZ "), textOf(..."019.e-"));
  holds(fc.property(text, (date) => Number.isFinite(readOrRefuse(() => parseDate(date)) ?? 0)));
});

test("an SS58 address with one character changed is refused, and any text is an address or is refused", () => {
  holds(
    fc.property(withOneChange(BOB, "15Az0l"), (text) => [undefined, BOB].includes(readOrRefuse(() => parseSs58(text)))),
  );
  const text = fc.oneof(
    textOf(..."15z0x "),
    anyBytes.map((bytes) => toHex(bytes)),
  );
  holds(
    fc.property(text, (given) =>
      [undefined, "evm", "substrate"].includes(readOrRefuse(() => addressForms(given))?.kind),
    ),
  );
});

describe("a checkpoint's", () => {
  test("manifest is read back", () => {
    const body = fc.oneof(
      anyBytes.map((bytes) => Buffer.from(bytes)),
      fc.array(hash),
    );
    const manifest = fc.record({
      size: fc.nat(MAX_CHECKPOINT_BYTES),
      contentHash: hash,
      compressed: fc.boolean(),
      body,
    });
    holds(fc.property(manifest, (written) => void expect(decodeManifest(encodeManifest(written))).toEqual(written)));
  });

  test("manifest has one spelling, and other bytes are refused", async () => {
    const start = fc.constantFrom([], [1, 0, 0], [1, 1, 4], [1, 2, 0], [1, 3, 0], [1, 4], [2]);
    await holds(
      fc.asyncProperty(start, fc.oneof(anyBytes, bytesOf(99)), async (head, rest) => {
        const bytes = Buffer.from([...head, ...rest]);
        const manifest = await settles(() => decodeManifest(bytes));
        expect(manifest ? encodeManifest(manifest) : bytes).toEqual(bytes);
      }),
    );
  });

  test("call data is read back, as its own kind only", () => {
    const call = fc.oneof(
      fc.tuple(fc.constant("bounded"), bytesOf(32)),
      fc.tuple(fc.constantFrom("unbounded", "chunk"), anyBytes),
    );
    holds(
      fc.property(call, ([kind, data]) => {
        expect(decodeCall(kind, encodeCall(kind, data))).toEqual(Buffer.from(data));
        expect(decodeCall("manifest", encodeCall(kind, data))).toBeUndefined();
      }),
    );
  });

  test("call data gives only bytes that are in it, whatever its offsets say", () => {
    const selector = encodeCall("unbounded", new Uint8Array()).slice(0, 10);
    holds(
      fc.property(words, (args) => args.includes(decodeCall("unbounded", concat([selector, args])).toString("hex"))),
    );
  });
});

test("a Map entry of any text or bytes is refused, or comes back from the contract's form", () => {
  const given = fc.oneof(textOf("\uFEFF", "\0", "\ud800", "é"), anyBytes);
  holds(
    fc.property(given, given, (key, value) => {
      const entry = readOrRefuse(() => checkedEntry(key, value));
      if (entry === undefined) return;
      const stored = storedEntry({ rawKey: keccak256(entry.keyHex), key: entry.keyHex, value: entry.valueHex });
      expect(stored).toEqual(entry);
      expect(typeof value === "string" ? stored.value : hexToBytes(stored.valueHex)).toEqual(value);
    }),
  );
});

describe("a commitment", () => {
  const fieldOf = (hotkey, bytes) => {
    const field = { type: `Raw${bytes.length}`, value: { toU8a: () => bytes }, toHex: () => toHex(bytes) };
    return toSlot(hotkey, { block: 1, info: { fields: [field] } }).fields[0];
  };

  test("gives back its announcement, and its proof for its own hotkey only", () => {
    holds(
      fc.property(bytesOf(32).map(ss58Of), address, fc.bigInt(1n, 2n ** 255n), (hotkey, contract, number) => {
        const key = toHex(number, { size: 32 });
        const proof = hexToBytes(createProof(hotkey, key));
        expect(fieldOf(hotkey, hexToBytes(announcementOf(contract)))).toMatchObject({ kind: "announcement", contract });
        expect(fieldOf(hotkey, proof)).toMatchObject({ kind: "proof", h160: privateKeyToAddress(key) });
        expect(fieldOf(BOB, proof).kind).toBe("foreign");
      }),
      20,
    );
  });

  test("of any other bytes or JSON is foreign", () => {
    const value = fc.jsonValue({ maxDepth: 1 });
    const json = fc.oneof(value, fc.record({ contract: fc.oneof(value, fc.record({ address: value })) }));
    const bytes = fc.oneof(
      bytesOf(128),
      json.map((one) => Buffer.from(JSON.stringify(one))),
    );
    holds(fc.property(bytes, (data) => fieldOf(BOB, data).kind === "foreign"));
  });
});

test("any log under a known event's topic is decoded or kept raw, and can be written as JSON", () => {
  const selector = fc.constantFrom(...[...eventAbis.values()].map((abi) => toEventSelector(abi)));
  holds(
    fc.property(selector, fc.array(word, { maxLength: 3 }), words, (first, rest, data) => {
      const log = { address: pad("0x01", { size: 20 }), blockNumber: "0x1", logIndex: "0x0", transactionHash: first };
      const [event] = decodeLogs([{ ...log, topics: [first, ...rest], data }], () => 1);
      if (event.event === null) expect(event.args).toEqual({ topics: [first, ...rest], data });
      expect(JSON.parse(JSON.stringify(eventJson(event)))).toEqual(eventJson(event));
    }),
    2000,
  );
});

test("a page's cursor is read back, and any other text is a cursor or is refused", () => {
  const { after, limit } = paging(10, (text) => parseInteger(text), lowerAddress, parseUuid);
  const key = fc.tuple(
    fc.maxSafeNat(),
    address.map((text) => text.toLowerCase()),
    fc.uuid(),
  );
  holds(fc.property(key, (row) => void expect(after.parse(pageOf([row, row], 1, (same) => same).next)).toEqual(row)));
  holds(
    fc.property(textOf(..."019_-.e "), (text) => {
      expect(after.safeParse(text).success).toBe(false);
      expect([undefined, 1, 9, 10]).toContain(limit.safeParse(text.replace(/[2-8]/g, "9")).data);
    }),
  );
});

describe("a node's error", () => {
  const explain = (data) => explainRevert({ abi: collateralAbi, reverts: {} }, data);

  test("gives back the reason of a revert, however the node wraps it", () => {
    const abi = [{ type: "error", name: "Error", inputs: [{ type: "string" }] }];
    holds(
      fc.property(fc.string(), (reason) => {
        const bytes = encodeErrorResult({ abi, args: [reason] });
        for (const data of [bytes, bytes.slice(2), { data: bytes }]) {
          expect(explain(new RpcError("eth_call", -32603, "revert", data).revertData).message).toContain(reason);
        }
      }),
      50,
    );
  });

  test("of any shape is explained", () => {
    const errors = collateralAbi.filter(({ type }) => type === "error");
    const selector = fc.constantFrom(
      ...errors.map(({ name, inputs }) => keccak256(toHex(`${name}(${inputs.map(({ type }) => type)})`)).slice(0, 10)),
    );
    const data = fc.oneof(fc.jsonValue(), fc.tuple(selector, words).map(concat));
    holds(fc.property(data, (any) => explain(new RpcError("eth_call", 3, "", any).revertData) instanceof RefusedError));
  });
});
