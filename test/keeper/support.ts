import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { toHex } from "viem";
import { parseTao } from "../../src/index.ts";
import { Keeper } from "../../src/keeper/keeper.ts";
import { miner, otherMiner, startCollateral, stranger, uuid, validator } from "../support/chain.ts";

export const delegate = stranger;
export const types = ({ alerts }) => alerts.map(({ type }) => type.replace("keeper.", ""));
export const done = ({ actions }) => actions.map(({ name, reclaimRequestIds }) => [name, ...reclaimRequestIds]);

/** A contract in which `miner` has 1 TAO on each of executors 1 to 3, and has asked for it back as requests 1 to 3. */
export async function startRequests(devnetOptions?) {
  const place = await startKeeperPlace({}, devnetOptions);
  await place.clientOf(miner).deposit([1, 2, 3].map((n) => ({ executorUuid: uuid(n), amount: parseTao("1") })));
  await place.clientOf(miner).reclaimAll();
  return place;
}

/** An empty contract with a delegate, and what a test of either keeper needs. */
export async function startKeeperPlace(parameters = {}, devnetOptions?) {
  const place = await startCollateral(parameters, devnetOptions);
  const { clientOf, folder } = place;
  await clientOf(validator).setDelegate(delegate.address);

  const busy = join(folder, "busy.json");
  const setBusy = (...numbers) =>
    writeFileSync(busy, JSON.stringify({ updatedAt: new Date(), busy: numbers.map(uuid) }));
  const keeperOf = (account, role, options = {}) =>
    Keeper.open({
      client: clientOf(account),
      account: account.address,
      role,
      stateDirectory: join(folder, "keeper"),
      journalDirectory: join(folder, ".surety/journal"),
      minBalance: 0n,
      ...options,
    });
  const openIds = async () => (await clientOf(otherMiner).reclaims()).map(({ reclaimRequestId }) => reclaimRequestId);
  // A release that comes with a call is not recognised.
  const schedule = () =>
    clientOf(validator).scheduleUpgrade({ implementation: place.record.implementation, data: "0x1234" });
  const setBalance = (account, tao) => place.rpc("hardhat_setBalance", account.address, toHex(parseTao(tao)));
  return { ...place, setBalance, busy, setBusy, keeperOf, openIds, schedule };
}
