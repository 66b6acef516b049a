import type { Call, MultiAddress } from "@polkadot/types/interfaces";
import { registry } from "../metadata/codec.ts";
import { PALLETS } from "../metadata/pallets.ts";
import type { Mirrors } from "../mirrors.ts";
import type { State } from "../state.ts";
import type { AccountId } from "./accounts.ts";

/** What a call works on. A call makes all its checks before it writes, because a failure undoes nothing. */
export interface Context {
  readonly state: State;
  readonly mirrors: Mirrors;
  /** The accounts that have received TAO in this block. */
  readonly credited: Set<AccountId>;
  emit(pallet: string, event: string, ...fields: unknown[]): void;
}

/** Runs a call, and returns its `DispatchError` if it fails. */
export type Dispatch = (context: Context, origin: AccountId, call: Call) => Promise<object | undefined>;

/** A call's failure. The extrinsic is still included, and still pays. */
export class DispatchFailure extends Error {
  readonly dispatchError: object;

  constructor(dispatchError: object) {
    super(JSON.stringify(dispatchError));
    this.dispatchError = dispatchError;
  }
}

export function moduleError(pallet: string, name: string): DispatchFailure {
  const { index, errors } = PALLETS[pallet] ?? {};
  const error = errors?.[name];
  if (!error) throw new Error(`The metadata has no error ${pallet}.${name}`);
  return new DispatchFailure({ Module: { index, error: Uint8Array.of(error[0], 0, 0, 0) } });
}

export function lookUp(address: MultiAddress): AccountId {
  if (address.type !== "Id") throw new DispatchFailure({ CannotLookup: null });
  return address.value.toHex();
}

export function nameOf({ section, method }: Call): string {
  return `${section}.${method}`;
}

/** From SS58 text or hex. */
export function toAccountId(address: string): AccountId {
  return registry.createType("AccountId32", address).toHex();
}
