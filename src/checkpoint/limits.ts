import { InputError } from "../errors.ts";
import { MIB } from "../input/file.ts";

export const BOUNDED_BYTES = 32;
export const MAX_CHECKPOINT_BYTES: number = 64 * MIB;

/** As many blocks as a node keeps by default. */
export const RECENT_BLOCKS = 256;
export const USE_ARCHIVE = "Use --network archive, or --rpc-url with a node that keeps every block.";

export function assertFits(data: Uint8Array, { bounded }: { bounded?: boolean }): void {
  if (data.length <= (bounded ? BOUNDED_BYTES : MAX_CHECKPOINT_BYTES)) return;
  throw new InputError(`The data is ${data.length} bytes, and the limit is ${bounded ? "32 bytes" : "64 MiB"}.`, {
    code: "DataTooLarge",
    hint: bounded ? "Leave out --bounded, or put a hash of the data." : "Split it, or put a hash of it.",
  });
}
