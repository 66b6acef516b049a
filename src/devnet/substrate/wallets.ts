import { cryptoWaitReady, ed25519PairFromSeed, encodeAddress, sr25519PairFromSeed } from "@polkadot/util-crypto";
import { type Hex, keccak256, stringToBytes, toHex } from "viem";
import { RAO_PER_TAO, SS58_PREFIX } from "./constants.ts";

export interface DevelopmentKey {
  readonly scheme: "sr25519" | "ed25519";
  /** SS58. */
  readonly address: string;
  readonly publicKey: Hex;
  /** The 32-byte secret. */
  readonly seed: Hex;
}

export interface DevelopmentWallet {
  readonly name: string;
  readonly coldkey: DevelopmentKey;
  /** Its name in the wallet is `default`. */
  readonly hotkey: DevelopmentKey;
  /** The hotkey's UID on subnet 1 at the start, if it is registered. */
  readonly uid: number | undefined;
  /**
   * Alpha, with nine decimals.
   * @internal
   */
  readonly stake: bigint;
  /** @internal */
  readonly validatorPermit: boolean;
  /**
   * The wallet for whose coldkey this coldkey is a `Transfer` proxy.
   * @internal
   */
  readonly proxyFor: string | undefined;
}

type Plan = Pick<DevelopmentWallet, "name"> &
  Partial<Pick<DevelopmentWallet, "uid" | "stake" | "proxyFor">> & { readonly scheme?: DevelopmentKey["scheme"] };

const PLANS: readonly Plan[] = [
  { name: "owner", uid: 0, stake: 50_000n * RAO_PER_TAO },
  { name: "validator", uid: 1, stake: 20_000n * RAO_PER_TAO },
  { name: "validator2", uid: 2, stake: 5_000n * RAO_PER_TAO },
  { name: "miner", uid: 3 },
  { name: "miner2", uid: 4 },
  { name: "miner-ed25519", uid: 5, scheme: "ed25519" },
  { name: "unregistered" },
  { name: "proxy", proxyFor: "miner" },
];

let derived: readonly DevelopmentWallet[] | undefined;

/** Anyone can derive these keys, so they are fit only for a local chain. */
export async function developmentWallets(): Promise<readonly DevelopmentWallet[]> {
  await cryptoWaitReady();
  derived ??= PLANS.map(({ name, uid, stake = 0n, proxyFor, scheme = "sr25519" }) =>
    Object.freeze({
      name,
      coldkey: deriveKey(`${name}/coldkey`, scheme),
      hotkey: deriveKey(`${name}/hotkey`, scheme),
      uid,
      stake,
      validatorPermit: stake > 0n,
      proxyFor,
    }),
  );
  return derived;
}

function deriveKey(label: string, scheme: DevelopmentKey["scheme"]): DevelopmentKey {
  const seed = keccak256(stringToBytes(`surety-devnet/${label}`), "bytes");
  const { publicKey } = scheme === "ed25519" ? ed25519PairFromSeed(seed) : sr25519PairFromSeed(seed);
  return Object.freeze({
    scheme,
    address: encodeAddress(publicKey, SS58_PREFIX),
    publicKey: toHex(publicKey),
    seed: toHex(seed),
  });
}
