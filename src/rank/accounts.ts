// Money belongs to addresses, so everything is gathered by address first, and each is then judged alone.
import { type Address, getAddress } from "viem";
import type { Exclusion, ListedExecutor, MinerName, RankLink, RankPosition, RankSlash, RankSnapshot } from "./types.ts";

/** One address, or one hotkey that has none. */
export interface Account {
  address: Address | null;
  /** By UID. There is always at least one. */
  names: MinerName[];
  /** Why none of them can be ranked. */
  barred: Exclusion | undefined;
  positions: RankPosition[];
  executors: ListedExecutor[];
  slashes: RankSlash[];
}

/** In an order that does not depend on the order of the input. */
export function gatherAccounts(snapshot: RankSnapshot, executors: readonly ListedExecutor[]): Account[] {
  const { links, netuid } = snapshot;
  const accounts: Account[] = [];
  const byName = new Map<string, Account>();

  const open = (key: string, name: MinerName, barred?: Exclusion): Account => {
    const account = { address: name.miner, names: [name], barred, positions: [], executors: [], slashes: [] };
    accounts.push(account);
    byName.set(key, account);
    return account;
  };
  const openUnknown = (text: string): Account => {
    if (!text.startsWith("0x")) {
      const message = `The hotkey is not registered on subnet ${netuid}.`;
      return open(text, { uid: null, hotkey: text, miner: null }, { reason: "NotRegistered", message });
    }
    const miner = getAddress(text);
    const message = `No hotkey on subnet ${netuid} is linked to the address.`;
    const barred = links === null ? undefined : ({ reason: "NoHotkey", message } as const);
    return byName.get(miner) ?? open(miner, { uid: null, hotkey: null, miner }, barred);
  };
  const accountOf = (text: string): Account => {
    let account = byName.get(text);
    if (account === undefined) {
      account = openUnknown(text);
      byName.set(text, account);
    }
    return account;
  };

  for (const { uid, hotkey, h160, status } of links?.toSorted((a, b) => a.uid - b.uid) ?? []) {
    const miner = h160 === null ? null : getAddress(h160);
    const name = { uid, hotkey, miner };
    const shared = miner === null ? undefined : byName.get(miner);
    shared?.names.push(name);
    byName.set(hotkey, shared ?? (miner === null ? open(hotkey, name, linkFault(status)) : open(miner, name)));
  }
  for (const position of snapshot.positions) {
    if (position.collateral > 0n) accountOf(position.miner).positions.push(position);
  }
  for (const executor of executors) accountOf(executor.miner).executors.push(executor);
  for (const slash of snapshot.history?.slashes ?? []) byName.get(getAddress(slash.miner))?.slashes.push(slash);

  return accounts.sort((a, b) => compareNames(a.names[0] as MinerName, b.names[0] as MinerName));
}

/** By UID, with those that have none last. */
export function compareNames(a: MinerName, b: MinerName): number {
  const last = Number.MAX_SAFE_INTEGER;
  return (a.uid ?? last) - (b.uid ?? last) || compare(a.miner ?? a.hotkey ?? "", b.miner ?? b.hotkey ?? "");
}

export function compare<T extends string | bigint>(a: T, b: T): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

function linkFault(status: RankLink["status"]): Exclusion {
  return status === "conflict"
    ? { reason: "LinkConflict", message: "The hotkey's two links name different addresses, so neither counts." }
    : { reason: "NotLinked", message: "The hotkey is linked to no address." };
}
