import { usageError } from "../common/flags/options.ts";

/** Commander cannot require it of `link`: it would then require it of `link decode` too. */
export function requireNetuid({ netuid }: { netuid?: number }): number {
  if (netuid !== undefined) return netuid;
  throw usageError("--netuid is missing.", "Give the subnet's number.");
}
