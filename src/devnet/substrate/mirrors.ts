import { blake2AsHex } from "@polkadot/util-crypto";
import { type Address, concat, type Hex, stringToHex, toHex } from "viem";
import type { Engine } from "../engine.ts";
import type { History } from "../history.ts";
import { EXISTENTIAL_DEPOSIT_RAO, WEI_PER_RAO } from "./constants.ts";
import { type Account, type AccountId, readAccount, writeAccount } from "./runtime/accounts.ts";
import { State } from "./state.ts";
import type { Store } from "./store.ts";

export function mirrorOf(address: Address): AccountId {
  return blake2AsHex(concat([stringToHex("evm:"), address]));
}

/**
 * Makes one ledger of the two halves. At every height, a mirror owns what Substrate's storage holds plus what the EVM
 * holds. Once its address is known, all but the existential deposit moves to the EVM, the only side that can spend it.
 */
export class Mirrors {
  readonly #engine: Engine;
  readonly #history: History;
  readonly #store: Store;
  readonly #addresses: Map<AccountId, Address> = new Map();

  constructor(engine: Engine, history: History, store: Store) {
    this.#engine = engine;
    this.#history = history;
    this.#store = store;
  }

  async meet(address: Address): Promise<void> {
    const id = mirrorOf(address);
    if (this.#addresses.has(id)) return;
    this.#addresses.set(id, address);
    await this.move([id]);
  }

  /** Moves to the EVM what these accounts have received, if they are mirrors of known addresses. */
  async move(ids: Iterable<AccountId> = this.#addresses.keys()): Promise<void> {
    const state = new State(this.#store, this.#history.head);
    for (const id of ids) {
      const address = this.#addresses.get(id);
      const wei = address ? this.unmovedWei(address, state.height) : 0n;
      if (!address || wei === 0n) continue;

      await this.#engine("hardhat_setBalance", address, toHex((await this.#evmWei(address, state.height)) + wei));
      writeAccount(state, id, { ...readAccount(state, id), free: EXISTENTIAL_DEPOSIT_RAO });
    }
  }

  unmovedWei(address: Address, height: number): bigint {
    const { free } = readAccount(new State(this.#store, height), mirrorOf(address));
    return free > EXISTENTIAL_DEPOSIT_RAO ? (free - EXISTENTIAL_DEPOSIT_RAO) * WEI_PER_RAO : 0n;
  }

  /** The whole of a mirror account. Undefined for any other account, and when the EVM holds none of it. */
  async account(id: AccountId, height: number): Promise<Account | undefined> {
    const address = this.#addresses.get(id);
    const wei = address ? await this.#evmWei(address, height) : 0n;
    if (wei === 0n) return undefined;

    const nonce = Number(await this.#engine<Hex>("eth_getTransactionCount", address, toHex(height))) % 2 ** 32;
    const { free } = readAccount(new State(this.#store, height), id);
    return { nonce, free: (free || EXISTENTIAL_DEPOSIT_RAO) + wei / WEI_PER_RAO, reserved: 0n };
  }

  async #evmWei(address: Address, height: number): Promise<bigint> {
    return BigInt(await this.#engine<Hex>("eth_getBalance", address, toHex(height)));
  }
}
