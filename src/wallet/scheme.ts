import { isReceivingAddress } from "../input/identifiers.ts";
import { badKey } from "./key-file.ts";

export type Scheme = "sr25519" | "ed25519";

/** btcli's `cryptoType` for each kind of key that Surety cannot use. */
const OTHER_KINDS = new Map([
  ["4", "a rotating sr25519 key"],
  ["6", "a rotating ed25519 key"],
  ["7", "a rotating ML-DSA key"],
  ["8", "an ML-DSA key"],
  ["9", "a Falcon-512 key"],
  ["10", "a rotating Falcon-512 key"],
  ["11", "a Falcon-1024 key"],
  ["12", "a rotating Falcon-1024 key"],
]);

/**
 * The scheme of a wallet's key file, secret or public. The other kinds also have a phrase and a seed, which give a valid
 * sr25519 key of a different account. Their address is refused too, since it must be registered before it is paid.
 */
export function schemeOf(fields: Record<string, unknown>, path: string): Scheme {
  const type = String(fields.cryptoType ?? (fields.signingScheme === "ed25519" ? 0 : 1)).trim();
  const kind = OTHER_KINDS.get(type) ?? kindByOtherFields(fields);
  const hint = "Use a wallet with an sr25519 or an ed25519 key, and move TAO between the two with btcli.";
  if (kind !== undefined) throw badKey(`${path} is for ${kind}, which Surety cannot use.`, hint);
  if (type === "0") return "ed25519";
  if (type === "1") return "sr25519";
  throw badKey(`${path} has an unknown cryptoType.`, hint);
}

function kindByOtherFields(fields: Record<string, unknown>): string | undefined {
  const scheme = String(fields.signingScheme ?? "sr25519");
  if (/ml.?dsa/i.test(scheme)) return "an ML-DSA key";
  if (/falcon/i.test(scheme)) return "a Falcon key";
  if (fields.accountType === "hashed") return "a rotating key";
  if (fields.hashedDescriptor || isReceivingAddress(String(fields.ss58Address))) {
    return "an ML-DSA, Falcon or rotating key";
  }
  const isKnown = /^(sr|ed)25519$/i.test(scheme) && (fields.accountType ?? "standard") === "standard";
  return isKnown ? undefined : "a key of an unknown signingScheme or accountType";
}
