import type { Hex } from "viem";
import { MAX_RAO } from "../constants.ts";
import type { State } from "../state.ts";

/** An account's public key, in lower-case hex. */
export type AccountId = Hex;

export interface Account {
  readonly nonce: number;
  readonly free: bigint;
  readonly reserved: bigint;
}

interface AccountInfo {
  nonce: number;
  data: { free: number | Hex; reserved: number | Hex };
}

/** The flag that every account carries since pallet-balances last changed its accounting. */
const FLAGS: bigint = 2n ** 127n;

export function readAccount(state: State, id: AccountId): Account {
  const { nonce, data } = state.read<AccountInfo>("System.Account", id);
  return { nonce, free: BigInt(data.free), reserved: BigInt(data.reserved) };
}

export function writeAccount(state: State, id: AccountId, account: Account | undefined): void {
  state.write("System.Account", [id], account && toAccountInfo(account));
}

/** `hardhat_setBalance` can give an address more than Substrate can count, so the balance saturates. */
export function toAccountInfo({ nonce, free, reserved }: Account): object {
  const data = { free: free < MAX_RAO ? free : MAX_RAO, reserved, flags: FLAGS };
  return { nonce, consumers: reserved > 0n ? 1 : 0, providers: free > 0n ? 1 : 0, data };
}
