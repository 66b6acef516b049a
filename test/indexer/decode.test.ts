import fc from "fast-check";
import { encodeAbiParameters, pad, toEventSelector, toHex } from "viem";
import { describe, expect, test } from "vitest";
import { decodeLogs, eventAbis } from "../../src/indexer/decode.ts";
import { logOf } from "./support.ts";

const bytes = (size) => fc.uint8Array(size).map((array) => toHex(array));

function arbitraryOf(type) {
  if (type.startsWith("uint")) return fc.bigInt(0n, 2n ** BigInt(type.slice(4)) - 1n);
  const length = type === "address" ? 20 : Number(type.slice(5));
  return bytes(length ? { minLength: length, maxLength: length } : { maxLength: 70 });
}

const decode = (log) => decodeLogs([log], () => 7)[0];

describe("decodeLogs", () => {
  test("reads back any arguments of every event, as viem encodes them", () => {
    for (const [event, { inputs }] of eventAbis) {
      const anyArgs = fc.record(Object.fromEntries(inputs.map(({ name, type }) => [name, arbitraryOf(type)])));
      const readsBack = (args) => expect(decode(logOf(event, args))).toEqual(expect.objectContaining({ event, args }));
      fc.assert(
        fc.property(anyArgs, (args) => void readsBack({ ...args })),
        { seed: 1, numRuns: 15 },
      );
    }
  });

  const deposit = logOf("Deposit", { account: pad("0x01", { size: 20 }), amount: 1n });
  const denied = logOf("Denied", { reclaimRequestId: 1n, url: "0x61", urlContentMd5Checksum: pad("0x", { size: 16 }) });
  test.each([
    ["an unknown event", { ...deposit, topics: [toEventSelector("Minted(uint256)")] }],
    ["one with no topic", { ...deposit, topics: [] }],
    ["a known one that indexes other arguments", { ...deposit, topics: deposit.topics.slice(0, 1) }],
    ["too much data", { ...deposit, data: encodeAbiParameters([{ type: "bytes" }], ["0x"]) }],
    ["an address that is too wide", { ...deposit, topics: [deposit.topics[0], `0x${"ff".repeat(32)}`] }],
    ["a string that runs past the end", { ...denied, data: denied.data.slice(0, -64) }],
    ["a string that starts past the end", { ...denied, data: `0x${"f".repeat(64)}${denied.data.slice(66)}` }],
  ])("keeps %s raw", (_, log) => {
    expect(decode(log)).toMatchObject({ event: null, args: { topics: log.topics, data: log.data }, blockTime: 7 });
  });
});
