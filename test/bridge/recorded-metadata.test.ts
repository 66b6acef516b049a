// The client against mainnet's own metadata. Every expected byte is from the vectors, or is spelled out here.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { blake2AsHex, xxhashAsHex } from "@polkadot/util-crypto";
import { hexToBytes, toHex } from "viem";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { connectSubstrate, readLink, readLinks } from "../../src/bridge/index.ts";
import { linkOperation } from "../../src/bridge/link.ts";
import { announcementOf } from "../../src/bridge/slot.ts";
import { eventsOf, explainFailure, failureIn, feeIn } from "../../src/substrate/events.ts";
import { estimateFee, signExtrinsic, signingPayload } from "../../src/substrate/extrinsic.ts";
import addresses from "../fixtures/addresses.json" with { type: "json" };
import bridge from "../fixtures/bridge.json" with { type: "json" };

const folder = process.env.SURETY_METADATA_DIR;
if (!folder) process.stderr.write("Skipping the tests against mainnet's metadata: SURETY_METADATA_DIR is not set.\n");

const [alice, bob] = addresses.associateEvmKey;
const ALICE = alice.hotkeyPublicKey.slice(2);
const BOB = bob.hotkeyPublicKey.slice(2);
const GENESIS = "11".repeat(32);
const at = { number: 1000, hash: `0x${"22".repeat(32)}` };

const little = (value, size) => Buffer.from(hexToBytes(toHex(value, { size })).reverse()).toString("hex");
const twox = (hex) => xxhashAsHex(hexToBytes(`0x${hex}`), 64).slice(2) + hex;
const keyOf = (pallet, item, suffix = "") => xxhashAsHex(pallet, 128) + xxhashAsHex(item, 128).slice(2) + suffix;
const subtensor = (item, suffix) => keyOf("SubtensorModule", item, suffix);
const slotOf = (...fields) => `${little(0, 8)}${little(77, 4)}${little(fields.length * 4, 1)}${fields.join("")}`;

describe.skipIf(!folder).each([
  ["finney-343-v15.scale", 343, 1],
  ["finney-424-v16.scale", 424, 1],
  ["finney-424-v16.scale", 494, 2],
])("%s, as runtime %i with transaction version %i", (file, specVersion, transactionVersion) => {
  let substrate: Awaited<ReturnType<typeof connectSubstrate>>;
  let storage = {};
  let logged: unknown[];

  beforeAll(async () => {
    const answers = {
      chain_getBlockHash: ([number]) => (number === 0 ? `0x${GENESIS}` : at.hash),
      chain_getHeader: () => ({ number: toHex(at.number) }),
      state_getMetadata: () => toHex(readFileSync(join(folder, file))),
      state_getRuntimeVersion: () => ({ specName: "node-subtensor", specVersion, transactionVersion, apis: [] }),
      system_chain: () => "Bittensor",
      system_properties: () => ({ ss58Format: 42 }),
      rpc_methods: () => ({ methods: [] }),
      // Only a signed extrinsic of 115 bytes has a fee.
      state_call: ([, input]) => `0x02093d000400${little(/^0xc50184.*73000000$/.test(input) ? 13_000 : 0, 8)}`,
      state_queryStorageAt: ([keys]) => [
        { changes: keys.map((key) => [key, storage[key] ? `0x${storage[key]}` : null]) },
      ],
    };
    const spies = ["log", "warn", "error"].map((level) => vi.spyOn(console, level));
    const transport = { request: async (method, params = []) => answers[method](params) };
    substrate = await connectSubstrate({ transport, isPublic: true, connectedAt: at });
    logged = spies.flatMap((spy) => spy.mock.calls);
  });

  /** Subnet 12, with Alice at UID 0 and Bob at UID 5. */
  function store(extra) {
    storage = {
      [subtensor("NetworksAdded", "0c00")]: "01",
      [subtensor("SubnetworkN", "0c00")]: "0600",
      [subtensor("Keys", "0c000000")]: ALICE,
      [subtensor("Keys", "0c000500")]: BOB,
      [addresses.storageKeys[2].key]: "0000",
      ...extra,
    };
  }
  const storageKey = (name, args) =>
    name
      .split(".")
      .reduce((at, part) => at[part], substrate.api.query)
      .key(...args);
  const aliceSlot = addresses.storageKeys[0].key;
  const bobAssociation = addresses.storageKeys[1].key;

  test("connects in silence", () => {
    expect(logged).toEqual([]);
  });

  test("encodes calls", () => {
    for (const { netuid, h160, blockNumber, signature, callHex } of addresses.associateEvmKey) {
      expect(substrate.encodeCall("subtensorModule.associateEvmKey", netuid, h160, blockNumber, signature)).toBe(
        callHex,
      );
    }
    const transfer = substrate.encodeCall("balances.transferKeepAlive", bob.hotkey, 1_000_000_000n);
    expect(transfer).toBe(`0x050300${BOB}02286bee`);
    expect(substrate.encodeCall("proxy.proxy", alice.hotkey, null, transfer)).toBe(
      `0x100000${ALICE}00${transfer.slice(2)}`,
    );
  });

  test("derives storage keys", () => {
    const lowerFirst = (name) => name[0].toLowerCase() + name.slice(1);
    for (const { pallet, item, args, key } of addresses.storageKeys) {
      expect(storageKey(`${lowerFirst(pallet)}.${lowerFirst(item)}`, args)).toBe(key);
    }
    const hashed = blake2AsHex(hexToBytes(`0x${ALICE}`), 128).slice(2) + ALICE;
    expect(storageKey("subtensorModule.totalHotkeyAlpha", [alice.hotkey, 12])).toBe(
      subtensor("TotalHotkeyAlpha", `${hashed}0c00`),
    );
    expect(storageKey("subtensorModule.subnetOwnerHotkey", [12])).toBe(subtensor("SubnetOwnerHotkey", "0c00"));
    expect(storageKey("system.account", [alice.hotkey])).toBe(keyOf("System", "Account", hashed));
  });

  test("decodes a subnet's links, and an account", async () => {
    const [proof] = bridge.vectors;
    store({
      [aliceSlot]: slotOf("87", `81${proof.commitmentHex.slice(2)}`),
      [keyOf("Commitments", "CommitmentOf", `0c00${twox(BOB)}`)]: slotOf(`81${proof.commitmentHex.slice(2)}`),
      [bobAssociation]: bob.h160.slice(2) + little(900, 8),
      [storageKey("system.account", [
        alice.hotkey,
      ])]: `${little(7, 4)}${"00".repeat(12)}${little(5, 8)}${"00".repeat(32)}`,
    });
    expect((await readLinks(substrate, 12)).links).toMatchObject([
      { uid: 0, hotkey: alice.hotkey, h160: proof.h160, commitment: { field: 1, blockNumber: 77 }, native: null },
      { uid: 5, hotkey: bob.hotkey, h160: bob.h160, commitment: null, native: { blockNumber: 900 } },
    ]);
    expect(await readLink(substrate, 12, alice.hotkey)).toMatchObject({ uid: 0, h160: proof.h160 });
    expect(await readLink(substrate, 12, bob.hotkey)).toBeNull();
    expect(await substrate.account(alice.hotkey, at)).toEqual({ nonce: 7, free: 5_000_000_000n });
    expect(await substrate.account(bob.hotkey, at)).toEqual({ nonce: 0, free: 0n });
  });

  test("gives no link for an association that is older than the UID's holder", async () => {
    store({
      [bobAssociation]: bob.h160.slice(2) + little(900, 8),
      [subtensor("BlockAtRegistration", "0c000500")]: little(901, 8),
    });
    const [, link] = (await readLinks(substrate, 12)).links;
    expect(link).toMatchObject({ h160: null, status: "unlinked", notes: [expect.stringMatching(/earlier holder/)] });
  });

  test.each([
    ["Raw3 and BigRaw", ["04010203", `880108${"ab".repeat(512)}`]],
    ["a hash and a timelock", [`83${"cd".repeat(32)}`, `86080102${little(9, 8)}`]],
    ["a flag and text that looks like hex", ["87", "0530786666"]],
  ])("writes %s back byte for byte, with the proof after them", async (_, fields) => {
    store({ [aliceSlot]: slotOf(...fields) });
    const [{ privateKey, commitmentHex }] = bridge.vectors;
    const operation = linkOperation(substrate, { netuid: 12, hotkey: alice.hotkey, privateKey });
    const { call } = await operation.encode(await operation.plan());
    expect(call.slice(0, -128)).toBe(`0x12000c000c${fields.join("")}81${commitmentHex.slice(2, 130)}`);
  });

  test("writes the announcement as Python's json.dumps does", () => {
    const data = announcementOf(alice.h160.toLowerCase());
    expect(Buffer.from(hexToBytes(data)).toString()).toBe(`{"contract": {"address": "${alice.h160}"}}`);
    expect(substrate.encodeCall("commitments.setCommitment", 12, { fields: [{ Raw71: data }] })).toBe(
      `0x12000c000448${data.slice(2)}`,
    );
  });

  test("refuses a second native link within a day, on a public chain", async () => {
    store({ [subtensor("AssociatedEvmAddress", twox("0c00") + twox("0000"))]: bob.h160.slice(2) + little(900, 8) });
    const { hotkey, privateKey } = alice;
    await expect(linkOperation(substrate, { netuid: 12, hotkey, privateKey, method: "native" }).plan()).rejects.toThrow(
      /no change before block 8100/,
    );
  });

  test("builds the signing payload and the extrinsic", async () => {
    // The era of 128 blocks from block 1,000, nonce 5, no tip, and no metadata hash.
    const extra = "8606140000";
    const implicit = `${little(specVersion, 4)}${little(transactionVersion, 4)}${GENESIS}${at.hash.slice(2)}00`;
    const unsigned = { call: "0x12000c000404010203", nonce: 5, birth: at };
    expect(toHex(signingPayload(substrate, unsigned))).toBe(unsigned.call + extra + implicit);

    const long = `0x12000c0004880108${"ab".repeat(512)}`;
    expect(toHex(signingPayload(substrate, { ...unsigned, call: long }))).toBe(
      blake2AsHex(hexToBytes(long + extra + implicit)),
    );

    for (const [scheme, tag] of Object.entries({ ed25519: "00", sr25519: "01" })) {
      const key = { address: alice.hotkey, scheme, sign: () => new Uint8Array(64).fill(7) };
      expect(await signExtrinsic(substrate, key, unsigned)).toBe(
        `0xc5018400${ALICE}${tag}${"07".repeat(64)}${extra}${unsigned.call.slice(2)}`,
      );
    }
    expect(await estimateFee(substrate, alice.hotkey, unsigned.call, at)).toBe(13_000_000_000_000n);
  });

  test("reads each extrinsic's own outcome from a block's events", async () => {
    const record = (index, event) => `00${little(index, 4)}${event}00`;
    const success = "000000000000";
    const records = [
      record(0, `0600${ALICE}${little(9, 8)}${little(0, 8)}`),
      record(0, success),
      record(1, "000103120100000000000000"),
      record(2, "1000010700"),
      record(2, success),
    ];
    store({ [keyOf("System", "Events")]: `14${records.join("")}` });
    const [paid, failed, proxied] = await Promise.all([0, 1, 2].map((index) => eventsOf(substrate, at, index)));

    expect([feeIn(paid), failureIn(paid)]).toEqual([9_000_000_000n, undefined]);
    expect(explainFailure(failureIn(failed), {}, "It failed").code).toBe("AccountNotAllowedCommit");
    expect(explainFailure(failureIn(proxied), {}, "It failed").code).toBe("FundsUnavailable");
    await expect(eventsOf(substrate, at, 3)).rejects.toMatchObject({ code: "BlockUnavailable" });
  });
});
