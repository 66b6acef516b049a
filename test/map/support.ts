import { join } from "node:path";
import { deployMap, MapClient } from "../../src/index.ts";
import { parseSettings } from "../../src/map/settings.ts";
import { startChain, validator } from "../support/chain.ts";

/** As `startChain`, with a Map of `validator`'s, recorded in the folder's `deployments`. */
export async function startMap(options = {}) {
  const started = await startChain(options);
  const { chain, senderOf, folder } = started;
  const { results } = await deployMap(chain, senderOf(), {}, { recordsDirectory: join(folder, "deployments") });
  const [{ address, blockNumber: deployedAt }] = results;
  const clientOf = (account = validator, via = chain) => new MapClient(via, address, senderOf(account, via));
  return { ...started, address, deployedAt, clientOf, map: clientOf() };
}

/** A settings file with one item for each key. The values are JSON text. */
export const fileOf = (values) =>
  `{${Object.entries(values).map(([key, value]) => `\n${JSON.stringify(key)}: {"items": [{"value": ${value}}]}`)}}`;

export const settingsOf = (...texts) => texts.flatMap((text) => parseSettings(text, "a.json").settings);

export const contentsOf = async (map) => Object.fromEntries((await map.list()).map(({ key, value }) => [key, value]));
