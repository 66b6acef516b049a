import { bytesToBigInt, fromRlp, type Hex } from "viem";
import { frontierError } from "./rpc-error.ts";

/** What the pool checks before EDR sees a transaction. */
export interface Terms {
  readonly nonce: bigint;
  readonly gas: bigint;
  readonly maxFeePerGas: bigint;
}

type Layout = Readonly<Record<keyof Terms, number>>;

const LEGACY_LAYOUT: Layout = { nonce: 0, maxFeePerGas: 1, gas: 2 };
const TYPED_LAYOUTS: Readonly<Record<string, Layout>> = {
  "0x01": { nonce: 1, maxFeePerGas: 2, gas: 3 },
  "0x02": { nonce: 1, maxFeePerGas: 3, gas: 4 },
};

export const UNDECODABLE: string = "decode transaction failed";

/** Reads three fields in place. viem's parser would convert all of the calldata, at many times the cost. */
export function readTerms(raw: Hex): Terms {
  const typedLayout = TYPED_LAYOUTS[raw.slice(0, 4)];
  const layout = typedLayout ?? LEGACY_LAYOUT;
  const fields = decodeList(Buffer.from(raw.slice(typedLayout ? 4 : 2), "hex"));

  const read = (name: keyof Terms): bigint => {
    const field = fields[layout[name]];
    if (!(field instanceof Uint8Array) || field.length > 32) throw frontierError(UNDECODABLE);
    return field.length === 0 ? 0n : bytesToBigInt(field);
  };
  return { nonce: read("nonce"), gas: read("gas"), maxFeePerGas: read("maxFeePerGas") };
}

function decodeList(encoded: Uint8Array): readonly unknown[] {
  try {
    const decoded = fromRlp(encoded, "bytes");
    return Array.isArray(decoded) ? decoded : [];
  } catch {
    return [];
  }
}
