import type { ScheduledUpgrade, UpgradeState } from "../../src/deployment/upgradeable.ts";
import { formatDuration, formatTime } from "../../src/input/duration.ts";
import { facts } from "./output.ts";

/** The notice that comes first wherever a contract is shown. `holdsCollateral` adds what a miner must do, and when. */
export function describeScheduled(
  upgrade: ScheduledUpgrade | null,
  now: number,
  holdsCollateral: boolean,
  code?: string,
): string[] {
  if (upgrade === null) return [];
  const at = (time: number): string =>
    `${formatTime(time)} (${time >= now ? `in ${formatDuration(time - now)}` : "passed"})`;
  const exit = holdsCollateral ? at(upgrade.exitBy) : undefined;
  return [
    "AN UPGRADE IS SCHEDULED",
    ...facts({
      "New code": code === undefined ? upgrade.implementation : `${upgrade.implementation}: ${code}`,
      "Call data": upgrade.data === "0x" ? undefined : upgrade.data,
      "Ask for an exit by": exit,
      "Can be executed from": at(upgrade.readyAt),
      Expires: at(upgrade.expiresAt),
    }),
    ...(holdsCollateral
      ? [
          "Nothing can be denied now. To leave first, run `surety reclaim --all`,",
          "then `surety finalize --all --wait --miner-address YOUR_ADDRESS`.",
        ]
      : []),
    "",
  ];
}

export function upgradeFacts({
  owner,
  pendingOwner,
  upgradeDelay,
  upgradesFrozen,
}: UpgradeState): Record<string, string> {
  return {
    Owner: pendingOwner === null ? owner : `${owner} (offered to ${pendingOwner})`,
    "Upgrade delay": `${formatDuration(upgradeDelay)}${upgradesFrozen ? " (upgrades are frozen for good)" : ""}`,
  };
}
