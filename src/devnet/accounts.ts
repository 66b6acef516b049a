import { type Address, type Hex, toHex } from "viem";
import { type HDKey, mnemonicToAccount, privateKeyToAddress } from "viem/accounts";
import { InputError } from "../errors.ts";

export interface DevelopmentAccount {
  readonly address: Address;
  readonly privateKey: Hex;
}

export const DEVELOPMENT_ACCOUNT_COUNT: number = 20;

const HARDHAT_MNEMONIC: string = "test test test test test test test test test test test junk";

const derived: DevelopmentAccount[] = [];
let parentKey: HDKey | undefined;

/** One of Hardhat's accounts. The whole world knows these keys, so they are fit only for a local chain. */
export function developmentAccount(index: number): DevelopmentAccount {
  if (!Number.isInteger(index) || index < 0 || index >= DEVELOPMENT_ACCOUNT_COUNT) {
    throw new InputError(`There is no development account ${index}.`, {
      hint: `Choose one from 0 to ${DEVELOPMENT_ACCOUNT_COUNT - 1}.`,
    });
  }
  derived[index] ??= derive(index);
  return derived[index];
}

function derive(index: number): DevelopmentAccount {
  parentKey ??= mnemonicToAccount(HARDHAT_MNEMONIC, { path: "m/44'/60'/0'/0" }).getHdKey();
  const privateKey = toHex(parentKey.deriveChild(index).privateKey as Uint8Array);
  return Object.freeze({ address: privateKeyToAddress(privateKey), privateKey });
}
