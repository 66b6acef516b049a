import type { Hash } from "viem";

export interface Block {
  number: number;
  hash: Hash;
  /** Unix time, in seconds. */
  timestamp: number;
}
