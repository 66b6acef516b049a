import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseTao } from "../../src/index.ts";
import { miner, startCollateral, uuid } from "../support/chain.ts";
import { surety } from "../support/command.ts";

export const NO_MD5 = `0x${"0".repeat(32)}`;

/** A command line whose values have no spaces. With `--json`, the result has `json`. */
export const run = (place, line: string, options = {}) => surety(place, line.split(" "), options);

export const save = ({ folder }, name: string, ...lines: string[]) =>
  writeFileSync(join(folder, name), lines.join("\n"));

/** A contract in which `miner` has these amounts of TAO, on `uuid(1)`, `uuid(2)` and so on. */
export async function withDeposits(amounts: string[], parameters = {}, options = {}) {
  const place = await startCollateral(parameters, options);
  const executorOf = (index) => (parameters.scope === "miner" ? null : uuid(index + 1));
  await place
    .clientOf(miner)
    .deposit(amounts.map((tao, index) => ({ executorUuid: executorOf(index), amount: parseTao(tao) })));
  return place;
}

/** As `withDeposits`, with request 1 for all of `uuid(1)`, and so on. */
export async function withRequests(amounts: string[], parameters = {}, options = {}) {
  const place = await withDeposits(amounts, parameters, options);
  await place.clientOf(miner).reclaimAll();
  return place;
}

export const totalOf = async ({ clientOf }) => (await clientOf().status()).totalCollateral;
export const openIds = async ({ clientOf }) => (await clientOf().reclaims()).map((open) => open.reclaimRequestId);
