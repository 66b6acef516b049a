// The steps that a miner and a validator share.
import { type Funding, fundOperation } from "../../src/bridge/fund.ts";
import { type LinkMethod, linkOperation, planLink } from "../../src/bridge/link.ts";
import { readLink } from "../../src/bridge/links.ts";
import { previewOf } from "../../src/chain/sending/preview.ts";
import { RefusedError } from "../../src/errors.ts";
import { RAO } from "../../src/input/amount.ts";
import type { ExtrinsicOperation } from "../../src/substrate/sender.ts";
import type { Substrate, SubstrateBlock } from "../../src/substrate/substrate.ts";
import {
  coldkeyOf,
  evmPrivateKeyOf,
  hotkeyAddressOf,
  hotkeyOf,
  type PlannedEvmKey,
  shownAddressOf,
  watchingKeyOf,
} from "../common/secrets/wallet.ts";
import { extrinsicSenderOf, substrateOf } from "../common/session/extrinsic.ts";
import type { Session } from "../common/session/session.ts";
import { tao } from "../common/terminal/output.ts";
import { describeChange } from "../link/slot.ts";
import type { SetupFlags, Step } from "./plan.ts";

export function keyStep(key: PlannedEvmKey): Step {
  return {
    name: "key",
    alreadyDone: !key.isNew,
    description: key.isNew
      ? `Make an EVM key, encrypted, at ${key.source}`
      : `The EVM key is ${key.address}, from ${key.source}`,
    unlock: () => key.save(),
  };
}

/** What a setup reads from. Reads that start together with no file read between them share their requests. */
export interface Subject {
  substrate: Substrate;
  hotkey: string;
  at: SubstrateBlock;
}

export async function subjectOf(session: Session): Promise<Subject> {
  const hotkey = await hotkeyAddressOf(session);
  const substrate = await substrateOf(session);
  return { substrate, hotkey, at: await substrate.head() };
}

/** @param given Without it, a link by either method will do, and a new one is a commitment. */
export async function linkStep(
  session: Session,
  flags: SetupFlags,
  key: PlannedEvmKey,
  { substrate, hotkey, at }: Subject,
  given?: LinkMethod,
): Promise<Step> {
  const { netuid, replace } = flags;
  const current = await readLink(substrate, netuid, hotkey, at);
  const method =
    given ?? (current?.native?.h160 === key.address && current.status === "linked" ? "native" : "commitment");

  const plan = await planLink(substrate, { netuid, hotkey, h160: key.address, method, replace }, at);
  // Collateral is counted for the linked address. A key that is made only because the old one was not found must not
  // take its place unasked.
  if (key.isNew && current?.status !== "unlinked") throw alreadyLinked(hotkey);
  for (const warning of [
    ...plan.warnings,
    ...(plan.slot?.before.length ? [describeChange(plan.slot, "proof").join(" ")] : []),
  ]) {
    session.warn(warning);
  }
  const target = `${key.isNew ? "that key" : key.address} on subnet ${netuid}, by the ${method} method`;
  if (plan.alreadyDone) return { name: "link", alreadyDone: true, description: `${hotkey} is linked to ${target}` };
  return {
    name: "link",
    alreadyDone: false,
    description: `Link ${hotkey} to ${target}`,
    unlock: () => hotkeyOf(session).then(() => evmPrivateKeyOf(session)),
    async run(options) {
      const operation = linkOperation(substrate, {
        netuid,
        hotkey,
        method,
        replace,
        privateKey: await evmPrivateKeyOf(session),
      });
      return (await extrinsicSenderOf(session, await hotkeyOf(session))).send(asShown(operation, plan), options);
    },
  };
}

export interface Need {
  balance: bigint;
  /** Below this, the account is funded up to `ample`. The gap keeps a rerun from topping up what fees have used. */
  least: bigint;
  ample: bigint;
}

export async function fundStep(
  session: Session,
  { proxyFor }: SetupFlags,
  key: PlannedEvmKey,
  need: Need,
): Promise<Step> {
  const substrate = await substrateOf(session);
  const to = key.address;
  const alreadyDone = need.balance >= need.least;
  const amount = alreadyDone ? RAO : ((need.ample - need.balance + RAO - 1n) / RAO) * RAO;
  const goal = { intent: { setUp: to }, resumeOnly: alreadyDone };
  const done: Step = { name: "fund", alreadyDone, description: `Its ${tao(need.balance)} is enough` };
  if (alreadyDone && (await shownAddressOf(session, "coldkey")) === undefined) return done;

  const watcher = await extrinsicSenderOf(session, await watchingKeyOf(session, "coldkey"));
  const operation = fundOperation(substrate, watcher.address, { to, amount, proxyFor });
  if (alreadyDone) return { ...done, run: (options) => watcher.send(operation, { ...options, ...goal }) };

  const preview = await previewOf<Funding, string>((options) => watcher.send(operation, { ...options, ...goal }));
  return {
    name: "fund",
    alreadyDone,
    description: preview?.resumedItems
      ? "Wait for the transfer that an interrupted run sent"
      : `Send it ${tao(amount)} from ${proxyFor ?? watcher.address}; what is not used stays yours, for later fees`,
    fee: preview?.fee,
    unlock: () => coldkeyOf(session),
    async run(options) {
      const sender = await extrinsicSenderOf(session, await coldkeyOf(session));
      return sender.send(asShown(operation, preview?.items[0]), { ...options, ...goal });
    },
  };
}

/** Carries out the plan that the user has seen, if there is one. What must be fresh is still checked at signing. */
export function asShown<Item>(
  operation: ExtrinsicOperation<Item, Item>,
  shown: Item | undefined,
): ExtrinsicOperation<Item, Item> {
  return shown === undefined ? operation : { ...operation, plan: async () => shown };
}

/** Reads that run together share their requests. If both fail, the error is always the first one's. */
export async function together<A, B>(first: Promise<A>, second: Promise<B>): Promise<[A, B]> {
  second.catch(() => {});
  return [await first, await second];
}

function alreadyLinked(hotkey: string): RefusedError {
  return new RefusedError(`${hotkey} is already linked to an EVM address, and no EVM key was found.`, {
    code: "AlreadyLinked",
    hint: "Give that key with --keyfile. If it is lost, run `surety key new` first.",
  });
}
