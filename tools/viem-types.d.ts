// What the package's declarations get when they import viem. Its types are rolled up, so users need not install it.
// But TypeScript does not take one copy's generic signing functions for another's, so accounts are described loosely.
import type { Address, Hex } from "viem";

export * from "viem";

// biome-ignore lint/suspicious/noExplicitAny: nothing narrower can pass both to and from the user's viem.
type Loose = any;
type Sign<Signed = Hex> = (...parameters: Loose[]) => Promise<Signed>;

/** A viem account that signs in this process, such as one from `privateKeyToAccount` or `toAccount`. */
export interface LocalAccount {
  type: "local";
  source: string;
  address: Address;
  publicKey: Hex;
  signMessage: Sign;
  signTransaction: Sign;
  signTypedData: Sign;
  sign?: Sign | undefined;
  signAuthorization?: Sign<Loose> | undefined;
  nonceManager?: Loose;
}

export interface PrivateKeyAccount extends LocalAccount {
  source: "privateKey";
  sign: Sign;
  signAuthorization: Sign<Loose>;
}
