// The keys of a command that works with a Bittensor wallet.
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Address, Hex } from "viem";
import { generatePrivateKey } from "viem/accounts";
import { InputError } from "../../../src/errors.ts";
import { quote, withoutSecrets } from "../../../src/input/quote.ts";
import { damaged } from "../../../src/wallet/key-file.ts";
import { readSubstrateKeyFile, type SubstrateKey, watchingKey } from "../../../src/wallet/substrate-key.ts";
import { usageError } from "../flags/options.ts";
import type { Session } from "../session/session.ts";
import { origins } from "../settings/environment.ts";
import { bareKey, type EvmKey, findEvmKey, noWalletKey } from "./key.ts";
import { newKeyPath, storeNewKey } from "./new-key.ts";
import { newPassword, unlock } from "./password.ts";
import { missingHotkey, missingWallet, walletOf } from "./wallet-folder.ts";

type Role = "hotkey" | "coldkey";

export interface PlannedEvmKey {
  address: Address;
  isNew: boolean;
  /** Where the key is, or will be: a path, or the name of a variable. */
  source: string;
  /** Writes a new key, and asks for its password if none is set. Call it before anything is sent to or signed by the key. */
  save(): Promise<void>;
}

const unlocked = new WeakMap<Session, Partial<Record<Role, Promise<SubstrateKey>>>>();

export function hotkeyOf(session: Session): Promise<SubstrateKey> {
  return keyOf(session, "hotkey");
}

export async function coldkeyOf(session: Session): Promise<SubstrateKey> {
  assertPaysForItself(session);
  return keyOf(session, "coldkey");
}

/** The key that signs a write. A dry run signs nothing, so there it is only an address, and needs no password. */
export async function signerOf(session: Session, role: Role): Promise<SubstrateKey> {
  if (role === "coldkey") assertPaysForItself(session);
  return session.flags.dryRun ? watchingKey(await walletAddressOf(session, role)) : keyOf(session, role);
}

export function hotkeyAddressOf(session: Session): Promise<string> {
  return walletAddressOf(session, "hotkey");
}

/** The address, if the wallet gives it without a password. */
export async function publicAddressOf(session: Session, role: Role): Promise<string | undefined> {
  const { path, publicPath } = pathsOf(session, role);
  const found = [publicPath, path].find((candidate) => existsSync(candidate));
  return found && (await readSubstrateKeyFile(found)).address;
}

/** As `publicAddressOf`, where the address is only shown beside a result, which a fault in the wallet must not stop. */
export async function shownAddressOf(session: Session, role: Role): Promise<string | undefined> {
  try {
    return await publicAddressOf(session, role);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    session.warn(`The ${role} is left out. ${error.message}`);
    return undefined;
  }
}

/**
 * The EVM key that goes with the wallet. Here `--wallet` may be given only for the hotkey or the coldkey, so `PRIVATE_KEY`
 * serves if the wallet has no EVM key. From then on it is also the key of `session.account()` and `session.sender()`.
 */
export async function evmKeyOf(session: Session): Promise<EvmKey> {
  return session.evmKey(async () => {
    const key = await findEvmKey(session, { walletMayLackIt: true });
    const wallet = walletOf(session);
    // A named wallet must not be linked to the local chain's development account, or pay it.
    if (key === undefined && wallet.origin === origins.flag) throw noWalletKey(wallet);
    return key;
  });
}

export async function evmPrivateKeyOf(session: Session): Promise<Hex> {
  return (await evmKeyOf(session)).privateKey();
}

/** The existing EVM key, or a new one that is only in memory until it is saved. Either becomes the session's key. */
export async function plannedEvmKey(session: Session): Promise<PlannedEvmKey> {
  const path = newKeyPath(session, { encrypted: true });
  const isNewFile = session.flags.keyfile !== undefined && !existsSync(path);
  const existing = isNewFile ? undefined : await findEvmKey(session, { walletMayLackIt: true });
  const key = await session.evmKey(async () => existing ?? bareKey(generatePrivateKey(), path));

  let saved: Promise<unknown> | undefined = existing && Promise.resolve();
  return {
    address: await key.address(),
    isNew: existing === undefined,
    source: key.source,
    async save(): Promise<void> {
      saved ??= storeNewKey(session, await key.privateKey(), await newPassword(session, path));
      await saved;
    },
  };
}

/** With a saved `proxy_for`, btcli pays from that account. Here the wallet's own coldkey would pay in its place. */
function assertPaysForItself(session: Session): void {
  const [saved] = session.environment.saved("proxy_for");
  if (saved === undefined || saved.value === "self" || (session.flags as { proxyFor?: string }).proxyFor) return;
  const cause = `${saved.source} makes btcli pay from ${quote(saved.value)}, and Surety does not follow it`;
  if (walletOf(session).origin !== origins.flag) {
    throw usageError(`${cause}.`, "Give --proxy-for with that account's address, or --wallet to pay from the wallet.");
  }
  session.environment.tellOnce(`Warning: ${cause}. Without --proxy-for, the wallet's own coldkey pays.`);
}

function keyOf(session: Session, role: Role): Promise<SubstrateKey> {
  const keys = unlocked.get(session) ?? {};
  unlocked.set(session, keys);
  keys[role] ??= openKey(session, role);
  return keys[role];
}

async function openKey(session: Session, role: Role): Promise<SubstrateKey> {
  const { path, publicPath } = pathsOf(session, role);
  if (!existsSync(path)) {
    const misnamed = (role === "hotkey" ? missingHotkey : missingWallet)(walletOf(session));
    if (misnamed !== undefined) throw misnamed;
    const names = role === "hotkey" ? "--wallet, --wallet-hotkey" : "--wallet";
    throw new InputError(`The wallet has no ${role} at ${withoutSecrets(path)}.`, {
      code: "NoKey",
      hint: `Check ${names} and --wallet-path against \`btcli wallet list\`.`,
    });
  }
  const stated = await publicAddressOf(session, role);
  const file = await readSubstrateKeyFile(path);
  const key = await (file.encrypted ? unlock(session, file, path, "substrate") : file.unlock());
  // A preview may have shown the public file's address, and no other account must sign in its place.
  if ((stated ?? key.address) !== key.address) {
    throw damaged(`${path} is the key of ${key.address}, and ${publicPath} names another account.`);
  }
  return key;
}

/** The address, for which a password is asked only if the wallet has no public file. */
export async function walletAddressOf(session: Session, role: Role): Promise<string> {
  return (await publicAddressOf(session, role)) ?? (await keyOf(session, role)).address;
}

function pathsOf(session: Session, role: Role): { path: string; publicPath: string } {
  const wallet = walletOf(session);
  const path = role === "coldkey" ? join(wallet.folder, "coldkey") : join(wallet.folder, "hotkeys", wallet.hotkey);
  return { path, publicPath: `${path}pub.txt` };
}
