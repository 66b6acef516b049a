import { type DeploymentRecord, deployMap, MapClient } from "../src/index.ts";
import { onLocalChain } from "./support/chain.ts";
import { runCommand } from "./support/command.ts";
import { countRequests } from "./support/counter.ts";
import { mapSettings } from "./support/map.ts";
import type { Measurement } from "./support/measurement.ts";

const ENTRIES = 1000;

export function measure(): Promise<Measurement[]> {
  return onLocalChain(async ({ chain, rpcUrl, folder, sender }) => {
    const [{ address }] = (await deployMap(chain, sender(0))).results as [DeploymentRecord];
    const map = new MapClient(chain, address, sender(0));
    await map.set(mapSettings(0, ENTRIES, "3000"));
    const [requests, list] = await countRequests(rpcUrl, (url) =>
      runCommand(folder, ["map", "list", "--json", "--rpc-url", url, "--contract-address", address]),
    );
    const listed: number = JSON.parse(list.stdout).entries.length;
    if (listed !== ENTRIES) throw new Error(`map list gave ${listed} of ${ENTRIES} entries.`);

    return [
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
