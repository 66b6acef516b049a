import { size, slice } from "viem";
import type { ScheduledUpgrade, UpgradeState } from "../../../src/index.ts";
import { formatDuration, formatTime } from "../../../src/input/duration.ts";
import { facts } from "./output.ts";

const MAX_CALL_BYTES_SHOWN = 1024;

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
      "Call data": describeCall(upgrade),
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

function describeCall({ data, unreadDataBytes }: ScheduledUpgrade): string | undefined {
  const bytes = size(data) + (unreadDataBytes ?? 0);
  if (bytes === 0) return undefined;
  if (unreadDataBytes !== undefined)
    return `${slice(data, 0, 32)}… (${bytes} bytes, TOO LONG FOR THIS NODE TO READ OUT)`;
  return bytes > MAX_CALL_BYTES_SHOWN ? `${slice(data, 0, 32)}… (${bytes} bytes; --json gives them all)` : data;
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
