import { type Address, concat, type Hex } from "viem";

export const TRANSFER_PRECOMPILE: Address = "0x0000000000000000000000000000000000000800";

/**
 * Stands in for `transfer(bytes32)`. EDR takes no custom precompiles, so this code queues each transfer in its storage,
 * where a revert undoes it and no log shows it. Slot 0 holds the last entry's slot, and each entry takes two.
 */
export const TRANSFER_PRECOMPILE_CODE: Hex = concat([
  "0x5f3560e01c63cd6f4eb114", // selector == transfer(bytes32)
  "0x60233611166016575f5ffd", // and calldatasize > 35, or revert
  "0x5b633b9aca003404", //       rao = callvalue / 1e9
  "0x8060235700", //             if rao == 0, stop
  "0x5b6101f38111602d57fe", //   if rao < 500, fail and take all gas
  "0x5b4360801b17", //           entry = block number << 128 | rao
  "0x5f54600201805f55", //       slot = storage[0] += 2
  "0x908155", //                 storage[slot] = entry
  "0x600435906001015500", //     storage[slot + 1] = recipient
]);
