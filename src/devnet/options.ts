import { InputError } from "../errors.ts";

/** Leaving an option out is the same as 0: a free port, and none of a public node's hardships. */
export interface DevnetOptions {
  port?: number;
  /** Mine a block at this interval, rather than one for each transaction. */
  blockTimeMs?: number;
  /** How many blocks `finalized` trails the head. */
  finalityLag?: number;
  /** How many of the newest blocks stay readable. */
  prune?: number;
  /** Requests a second, over all clients. It may be a fraction. With it, a batch holds at most 50 calls. */
  rateLimit?: number;
  /** A folder to write the development wallets to, in btcli's format. */
  walletsDirectory?: string;
}

/** Node fires a longer timer at once. */
const MAX_TIMER_MS: number = 2 ** 31 - 1;

export function assertOptions({
  port,
  blockTimeMs,
  finalityLag,
  prune,
  rateLimit = 0,
  walletsDirectory,
}: DevnetOptions): void {
  assertWhole("port", port, 65_535);
  assertWhole("block time in milliseconds", blockTimeMs, MAX_TIMER_MS);
  assertWhole("finality lag", finalityLag, Number.MAX_SAFE_INTEGER);
  assertWhole("number of blocks to keep", prune, Number.MAX_SAFE_INTEGER);
  if (walletsDirectory === "") {
    throw new InputError("The name of the wallets' folder is empty.", {
      hint: "Name a folder, or leave the option out.",
    });
  }
  if (!Number.isFinite(rateLimit) || rateLimit < 0) {
    throw new InputError(`The rate limit cannot be ${rateLimit}.`, {
      hint: "Give a number of requests a second, or 0 for no limit.",
    });
  }
}

function assertWhole(name: string, value: number | undefined, max: number): void {
  if (value === undefined || (Number.isInteger(value) && value >= 0 && value <= max)) return;
  throw new InputError(`The ${name} cannot be ${value}.`, { hint: `Give a whole number from 0 to ${max}.` });
}
