import { secp256k1 } from "@noble/curves/secp256k1";
import { type Address, bytesToHex, type Hex } from "viem";
import { publicKeyToAddress } from "viem/accounts";
import { InputError } from "../errors.ts";
import { parseAddress } from "../input/identifiers.ts";
import { hexField } from "./key-file.ts";
import { mirrorOf, parseSs58, publicKeyOf, ss58Of } from "./ss58.ts";

/** An account belongs to one side. No form of the other side can be worked out, but an H160's mirror. */
export type AddressForms =
  { kind: "evm"; h160: Address; mirror: string } | { kind: "substrate"; ss58: string; publicKey: Hex };

/** Reads an H160, an SS58 address, or a public key of either side. */
export function addressForms(text: string): AddressForms {
  const bytes = hexField(text);
  if (bytes === undefined && !/^0x/i.test(text.trim())) return substrateForms(parseSs58(text));
  if (bytes?.length === 32) return substrateForms(ss58Of(bytes));
  const h160 = bytes !== undefined && bytes.length > 32 ? addressOfPoint(bytes) : parseAddress(text);
  return { kind: "evm", h160, mirror: mirrorOf(h160) };
}

function substrateForms(ss58: string): AddressForms {
  return { kind: "substrate", ss58, publicKey: bytesToHex(publicKeyOf(ss58)) };
}

function addressOfPoint(bytes: Uint8Array): Address {
  try {
    const point = secp256k1.ProjectivePoint.fromHex(bytes.length === 64 ? Uint8Array.of(4, ...bytes) : bytes);
    return publicKeyToAddress(`0x${point.toHex(false)}`);
  } catch {
    throw new InputError(`These ${bytes.length} bytes are not a public key.`, {
      code: "BadAddress",
      hint: "Give 32 bytes for a Substrate key, or 33, 64 or 65 for an EVM key.",
    });
  }
}
