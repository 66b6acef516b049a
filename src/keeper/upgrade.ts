import { keccak256 } from "viem";
import type { Block } from "../chain/chain.ts";
import { readImplementation, type ScheduledUpgrade } from "../deployment/upgradeable.ts";
import { formatTime } from "../input/duration.ts";
import { verify } from "../ledger/verify.ts";
import type { Round } from "./round.ts";

export type Upgrade = ScheduledUpgrade & { recognised: boolean };

/** Alerts once to each scheduling. An upgrade is recognised if it installs a newer release, and makes no call. */
export async function watchUpgrade(round: Round, at: Block): Promise<Upgrade | null> {
  const { client } = round.context;
  await watchImplementation(round, at);
  const { scheduledUpgrade } = await client.upgradeState({ at });
  if (scheduledUpgrade === null) {
    round.logbook.alertToNew("UpgradeScheduled", []);
    return null;
  }

  const { implementation, data, readyAt, exitBy } = scheduledUpgrade;
  const recognised = data === "0x" && (await verify(client.chain, client.address, { at })).scheduledRelease !== null;
  const message =
    `An upgrade to ${implementation}, which is ${recognised ? "a" : "not plainly a"} newer Surety release, can run from ` +
    `${formatTime(readyAt)}. Nothing can be denied meanwhile. A miner who wants to leave must ask by ${formatTime(exitBy)}.`;
  round.logbook.alertToNew("UpgradeScheduled", [
    {
      subject: `${implementation}/${readyAt}/${keccak256(scheduledUpgrade.data)}`,
      message,
      data: { implementation, recognised, readyAt, exitBy },
    },
  ]);
  return { ...scheduledUpgrade, recognised };
}

/** An upgrade can be scheduled and run while the keeper is down. */
async function watchImplementation(round: Round, at: Block): Promise<void> {
  const { state } = round;
  const { client } = round.context;
  const implementation = await readImplementation(client.chain, client.address, at);
  if (state.implementation !== undefined && state.implementation !== implementation) {
    const message = `The contract now runs the code at ${implementation}. Check it with \`surety verify\`.`;
    round.logbook.alert("Upgraded", { subject: `${implementation}/${at.number}`, message, data: { implementation } });
  }
  state.implementation = implementation;
}
