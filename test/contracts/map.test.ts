import fc from "fast-check";
import hre from "hardhat";
import { beforeEach, describe, expect, it } from "vitest";
import {
  DAY,
  ethers,
  eventsOf,
  expectEvents,
  expectRevert,
  miner,
  otherMiner,
  owner,
  snapshot,
  stranger,
  trustee,
  ZERO,
} from "./support/chain.ts";
import { createImplementation, namespaceSlot, storageAt, upgrade } from "./support/upgrades.ts";

const { abi, bytecode } = await hre.artifacts.readArtifact("Map");
const initializer = new ethers.Interface(abi).encodeFunctionData("initialize", [owner.address]);
const launcher = await ethers.deployContract("Launcher", [bytecode, initializer]);
const [, address, implementation] = (await eventsOf(launcher.deploymentTransaction())).find(
  ([name]) => name === "ProxyCreated",
);
const map = await ethers.getContractAt("Map", address, owner);
const reset = await snapshot();
beforeEach(reset);

const raw = ethers.id;
const hex = (text) => ethers.hexlify(ethers.toUtf8Bytes(text));
const entry = (key, value) => [raw(key), key, hex(value)];
const changed = (key, value, by = owner) => ["ValueChanged", raw(key), by.address, key, hex(value)];
const entries = async (offset = 0, limit = 100) => (await map.entries(offset, limit)).toArray(true);
const writers = async () => [...(await map.writers())];

const writes = [
  ["store", ["a", "1"]],
  ["storeRaw", [raw("a"), hex("1")]],
  ["storeBatch", [["a"], ["1"]]],
  ["storeRawBatch", [[raw("a")], [hex("1")]]],
];

describe("Map's writes", () => {
  it.each(writes)("%s is for the admin and the present writers", async (name, args) => {
    await map.addWriter(miner);
    await map.addWriter(otherMiner);
    await map.removeWriter(otherMiner);
    await expectRevert(map.connect(stranger)[name](...args), "NotAdmin");
    await expectRevert(map.connect(otherMiner)[name](...args), "NotAdmin");

    for (const by of [owner, miner]) {
      const key = name.includes("Raw") ? "" : "a";
      await expectEvents(map.connect(by)[name](...args), ["ValueChanged", raw("a"), by.address, key, hex("1")]);
    }
    expect([await map.value("a"), await map.valueRaw(raw("a")), await map.entryCount()]).toEqual(["1", hex("1"), 1n]);
  });

  it("refuse a batch whose lists differ in length", async () => {
    await expectRevert(map.storeBatch(["a", "b"], ["1"]), "LengthMismatch", 2n, 1n);
    await expectRevert(map.storeRawBatch([raw("a")], ["0x01", "0x02"]), "LengthMismatch", 1n, 2n);
  });

  it("apply a batch in order, with an event for each item", async () => {
    const batch = map.storeBatch(["a", "b", "a", "b"], ["1", "2", "3", ""]);
    await expectEvents(batch, changed("a", "1"), changed("b", "2"), changed("a", "3"), changed("b", ""));
    expect(await entries()).toEqual([entry("a", "3")]);

    await expectEvents(map.storeRawBatch([raw("a"), raw("a")], ["0x34", "0x35"]), changed("a", "4"), changed("a", "5"));
    expect(await map.value("a")).toBe("5");
  });

  it("keep nothing of a batch that runs out of gas", async () => {
    await expect(map.storeBatch(["a", "b"], ["1", "x".repeat(1000)], { gasLimit: 300_000 })).rejects.toThrow();
    expect(await entries()).toEqual([]);
  });

  it("name an entry at its first write by text, and forget the name with the entry", async () => {
    await map.storeRaw(raw("a"), hex("1"));
    expect(await entries()).toEqual([[raw("a"), "", hex("1")]]);
    await map.store("a", "2");
    await expectEvents(map.storeRaw(raw("a"), hex("3")), changed("a", "3"));
    expect(await entries()).toEqual([entry("a", "3")]);

    await expectEvents(map.storeRaw(raw("a"), "0x"), changed("a", ""));
    await map.storeRaw(raw("a"), hex("4"));
    expect(await entries()).toEqual([[raw("a"), "", hex("4")]]);
  });

  it("leave no trace of deleting a key that is not there", async () => {
    await map.store("a", "1");
    await map.store("b", "");
    await map.storeRaw(raw("b"), hex("2"));
    expect(await entries()).toEqual([entry("a", "1"), [raw("b"), "", hex("2")]]);
  });

  it("agree with a plain map after any story", async () => {
    const keys = ["", "a", "b", "c", "k".repeat(40)];
    const write = fc.tuple(fc.constantFrom(...keys), fc.constantFrom("", "", "1", "v".repeat(32), "w".repeat(70)));
    const property = fc.asyncProperty(fc.array(write, { minLength: 15, maxLength: 30 }), async (story) => {
      await reset();
      await map.storeBatch(
        story.map(([key]) => key),
        story.map(([, value]) => value),
      );
      const model = new Map(story);

      const expected = [...model].filter(([, value]) => value !== "").map(([key, value]) => entry(key, value));
      expect((await entries()).sort()).toEqual(expected.sort());
      expect([...(await map.valueBatch(keys))]).toEqual(keys.map((key) => model.get(key) ?? ""));
    });
    await fc.assert(property, { seed: 51, numRuns: 20 });
  });
});

describe("Map's reads", () => {
  beforeEach(() => map.storeBatch(["a", "b", "c"], ["1", "2", "3"]));

  it("give batches in the order asked, and nothing for a missing key", async () => {
    expect([...(await map.valueBatch(["c", "x", "a"]))]).toEqual(["3", "", "1"]);
    expect([...(await map.valueRawBatch(["c", "x", "a"].map(raw)))]).toEqual(["0x33", "0x", "0x31"]);
  });

  it.each([
    [0, 2, "ab"],
    [1, ethers.MaxUint256, "bc"],
    [1, 0, ""],
    [3, 1, ""],
    [ethers.MaxUint256, ethers.MaxUint256, ""],
  ])("give the page from %s of at most %s", async (offset, limit, keys) => {
    expect((await entries(offset, limit)).map(([, key]) => key)).toEqual([...keys]);
  });
});

describe("Map's roles", () => {
  it("let only the admin change the writers, and never add the zero address", async () => {
    await map.addWriter(miner);
    await expectRevert(map.connect(miner).addWriter(stranger), "NotAdmin");
    await expectRevert(map.connect(miner).removeWriter(miner), "NotAdmin");
    await expectRevert(
      map.connect(miner).scheduleUpgrade(implementation, "0x"),
      "OwnableUnauthorizedAccount",
      miner.address,
    );
    await expectRevert(map.addWriter(ZERO), "InvalidWriter", ZERO);
  });

  it("list each writer once, and announce only real changes", async () => {
    for (const writer of [miner, otherMiner, trustee]) {
      await expectEvents(map.addWriter(writer), ["WriterAdded", writer.address]);
    }
    await expectEvents(map.addWriter(miner));
    await expectEvents(map.removeWriter(stranger));
    await expectEvents(map.removeWriter(otherMiner), ["WriterRemoved", otherMiner.address]);
    expect(await writers()).toEqual([miner.address, trustee.address]);
    await map.removeWriter(miner);
    await map.addWriter(otherMiner);
    expect(await writers()).toEqual([trustee.address, otherMiner.address]);
  });

  it("move the admin with ownership, and keep the writers", async () => {
    await map.addWriter(miner);
    await map.transferOwnership(trustee);
    await expectRevert(map.connect(trustee).store("a", "1"), "NotAdmin");
    await map.connect(trustee).acceptOwnership();

    expect([await map.ADMIN(), await writers()]).toEqual([trustee.address, [miner.address]]);
    await expectRevert(map.store("a", "1"), "NotAdmin");
  });
});

describe("Map behind its proxy", () => {
  it("cannot be initialised again", async () => {
    await expectRevert(map.initialize(stranger), "InvalidInitialization");
    await expectRevert(map.attach(implementation).initialize(stranger), "InvalidInitialization");
  });

  it("keeps its state in its own namespace", async () => {
    await map.storeBatch(["a", "b"], ["1", "2"]);
    expect(await storageAt(address, namespaceSlot("surety.storage.Map") + 1n)).toBe(2n);
  });

  it("keeps entries and writers through an upgrade, which takes a day", async () => {
    await map.store("a", "1");
    await map.addWriter(miner);
    await upgrade(
      map,
      await createImplementation(await ethers.getContractAt("ProxyFactory", await map.factory()), "MapV2"),
    );

    expect(await (await ethers.getContractAt("MapV2", address)).has("a")).toBe(true);
    expect([await entries(), await writers(), await map.upgradeDelay()]).toEqual([
      [entry("a", "1")],
      [miner.address],
      DAY,
    ]);
  });
});

describe("Map's existing clients", () => {
  it("store, read, delete and decode the refusal with their own ABI", async () => {
    const legacy = new ethers.Contract(
      address,
      [
        "function store(string key, string newValue)",
        "function value(string) view returns (string)",
        "function ADMIN() view returns (address)",
        "error NotAdmin()",
      ],
      owner,
    );
    await legacy.store("KEY", "3.0");
    expect([await legacy.ADMIN(), await legacy.value("KEY")]).toEqual([owner.address, "3.0"]);
    await legacy.store("KEY", "");
    expect(await legacy.value("KEY")).toBe("");

    const { data } = await legacy
      .connect(stranger)
      .store("KEY", "1")
      .catch((error) => error);
    expect(legacy.interface.parseError(data).name).toBe("NotAdmin");
  });
});
