import { type DeploymentRecord, deployMap, MapClient, type MapInput } from "../src/index.ts";
import { onLocalChain } from "./support/chain.ts";
import { runCommand } from "./support/command.ts";
import { countRequests } from "./support/counter.ts";
import type { Measurement } from "./support/measurement.ts";

const BATCH_SIZE = 40;
const KEY_BYTES = 20;
const LONG_KEY_BYTES = 40;
const ENTRIES = 1000;
const ORIGINAL_NEW_GAS = 45_965;
const ORIGINAL_UPDATE_GAS = 28_865;

export function measure(): Promise<Measurement[]> {
  return onLocalChain(async ({ chain, rpcUrl, folder, sender }) => {
    const [{ address }] = (await deployMap(chain, sender(0))).results as [DeploymentRecord];
    const map = new MapClient(chain, address, sender(0));
    const gasEach = async (inputs: MapInput[]): Promise<number> => {
      const { transactions } = await map.set(inputs);
      return Math.ceil(transactions.reduce((sum, { gasUsed }) => sum + gasUsed, 0) / inputs.length);
    };

    await map.set(settings(0, 1, "1000"));
    const added = await gasEach(settings(1, 1, "1000"));
    const updated = await gasEach(settings(1, 1, "2000"));
    const addedInBatch = await gasEach(settings(2, BATCH_SIZE, "1000"));
    const updatedInBatch = await gasEach(settings(2, BATCH_SIZE, "2000"));

    const longKeyed = (value: string): MapInput[] => settings(0, BATCH_SIZE, value, LONG_KEY_BYTES);
    await map.set(longKeyed("1000"));
    const updatedWithLongKeys = await gasEach(longKeyed("2000"));
    await map.delete(longKeyed("").map(({ key }) => key));

    await map.set(settings(0, ENTRIES, "3000"));
    const [requests, list] = await countRequests(rpcUrl, (url) =>
      runCommand(folder, ["map", "list", "--json", "--rpc-url", url, "--contract-address", address]),
    );
    const listed: number = JSON.parse(list.stdout).entries.length;
    if (listed !== ENTRIES) throw new Error(`map list gave ${listed} of ${ENTRIES} entries.`);

    const row = (work: string, value: number, original: number, atMost?: number): Measurement => {
      const note = `${(value / original).toFixed(2)} × the original's ${original.toLocaleString("en")}`;
      return { work, value, unit: "gas", atMost, note };
    };
    return [
      row("a new short entry", added, ORIGINAL_NEW_GAS),
      row("one short update", updated, ORIGINAL_UPDATE_GAS),
      row(`each new entry in a batch of ${BATCH_SIZE}`, addedInBatch, ORIGINAL_NEW_GAS),
      row(`each update in a batch of ${BATCH_SIZE}`, updatedInBatch, ORIGINAL_UPDATE_GAS, ORIGINAL_UPDATE_GAS / 2),
      { work: `the same with keys of ${LONG_KEY_BYTES} bytes`, value: updatedWithLongKeys, unit: "gas" },
      {
        work: "map list on 1,000 entries",
        value: requests,
        unit: "requests",
        atMost: 3,
        note: `${list.seconds.toFixed(1)} s`,
      },
    ];
  });
}

function settings(first: number, count: number, value: string, keyBytes: number = KEY_BYTES): MapInput[] {
  return Array.from({ length: count }, (_, index) => ({
    key: String(first + index).padStart(keyBytes, "SETTING_"),
    value,
  }));
}
