// The steps that a miner and a validator share.
import type { Address, Hex } from "viem";
import { privateKeyToAccount } from "viem/accounts";
import { type Funding, fundOperation } from "../bridge/fund.ts";
import { type LinkMethod, linkOperation, planLink } from "../bridge/link.ts";
import { readLink } from "../bridge/links.ts";
import { describeSlotChange } from "../bridge/slot-change.ts";
import type { Sender } from "../chain/sending/operation.ts";
import { previewOf } from "../chain/sending/preview.ts";
import { createSender } from "../chain/sending/sender.ts";
import { InputError, RefusedError } from "../errors.ts";
import { RAO, tao } from "../input/amount.ts";
import { parseAddress } from "../input/identifiers.ts";
import { createExtrinsicSender, type ExtrinsicOperation, type ExtrinsicSender } from "../substrate/sender.ts";
import type { Substrate, SubstrateBlock } from "../substrate/substrate.ts";
import { parseSs58 } from "../wallet/ss58.ts";
import { type SubstrateKey, watchingKey } from "../wallet/substrate-key.ts";
import type { SetupOptions, Step } from "./plan.ts";

/** Who is set up, and where. Planning takes addresses, and no keys. */
export interface SetupRequest {
  netuid: number;
  hotkey: string;
  /** The EVM key's address. */
  h160: Address;
  /** Set if that key was made because none was found. It then never takes the place of a linked one. */
  isNewKey?: boolean;
  /** The SS58 account that funds the EVM key, or a function that finds it. It is needed only if that key lacks TAO. */
  coldkey?: string | ((mustPay: boolean) => Promise<string | undefined>);
  /** Pay from this account, whose proxy the coldkey is. */
  proxyFor?: string;
  /** Overwrite another program's field in the hotkey's commitment slot. */
  replace?: boolean;
  /** The contract to use. Without it, a miner's is discovered, and a validator's is found or deployed. */
  contract?: Address;
}

/** What a setup works with. Reads that start together with no file read between them share their requests. */
export interface Subject extends SetupRequest {
  substrate: Substrate;
  at: SubstrateBlock;
  warnings: string[];
  warn(message: string): void;
  evmSender(key: Hex): Sender;
  extrinsicSender(key: SubstrateKey): ExtrinsicSender;
}

export async function subjectOf(substrate: Substrate, request: SetupRequest, options: SetupOptions): Promise<Subject> {
  const warnings: string[] = [];
  return {
    ...request,
    hotkey: parseSs58(request.hotkey),
    h160: parseAddress(request.h160),
    contract: request.contract && parseAddress(request.contract),
    substrate,
    at: await substrate.head(),
    warnings,
    warn(message) {
      if (warnings.includes(message)) return;
      warnings.push(message);
      options.onWarning?.(message);
    },
    evmSender: (key) => createSender(substrate.chain, privateKeyToAccount(key), options),
    extrinsicSender: (key) => createExtrinsicSender(substrate, key, options),
  };
}

/** @param given Without it, a link by either method will do, and a new one is a commitment. */
export async function linkStep(subject: Subject, given?: LinkMethod): Promise<Step> {
  const { substrate, netuid, hotkey, h160, isNewKey, replace, at } = subject;
  const current = await readLink(substrate, netuid, hotkey, at);
  const method = given ?? (current?.native?.h160 === h160 && current.status === "linked" ? "native" : "commitment");

  const plan = await planLink(substrate, { netuid, hotkey, h160, method, replace }, at);
  // Collateral is counted for the linked address. A key that is made only because the old one was not found must not
  // take its place unasked.
  if (isNewKey && current?.status !== "unlinked") throw alreadyLinked(hotkey);
  for (const warning of plan.warnings) subject.warn(warning);
  if (plan.slot?.before.length) subject.warn(describeSlotChange(plan.slot, "proof").join(" "));
  const target = `${isNewKey ? "that key" : h160} on subnet ${netuid}, by the ${method} method`;
  if (plan.alreadyDone) return { name: "link", alreadyDone: true, description: `${hotkey} is linked to ${target}` };
  return {
    name: "link",
    alreadyDone: false,
    description: `Link ${hotkey} to ${target}`,
    signers: { hotkey, evmKey: h160 },
    run(keys, options) {
      const operation = linkOperation(substrate, { netuid, hotkey, method, replace, privateKey: keys.evmKey });
      return subject.extrinsicSender(keys.hotkey).send(asShown(operation, plan), options);
    },
  };
}

export interface Need {
  balance: bigint;
  /** Below this, the account is funded up to `ample`. The gap keeps a rerun from topping up what fees have used. */
  least: bigint;
  ample: bigint;
}

export async function fundStep(subject: Subject, need: Need): Promise<Step> {
  const { substrate, h160: to, coldkey, proxyFor } = subject;
  const alreadyDone = need.balance >= need.least;
  const amount = alreadyDone ? RAO : ((need.ample - need.balance + RAO - 1n) / RAO) * RAO;
  const goal = { intent: { setUp: to }, resumeOnly: alreadyDone };
  const done: Step = { name: "fund", alreadyDone, description: `Its ${tao(need.balance)} is enough` };
  const payer = typeof coldkey === "function" ? await coldkey(!alreadyDone) : coldkey;
  if (payer === undefined) {
    if (alreadyDone) return done;
    throw new InputError(`${to} needs ${tao(amount)} more, and no coldkey was given to pay it.`, {
      code: "NoKey",
      hint: "Give the coldkey's address, or fund it first.",
    });
  }

  const watcher = subject.extrinsicSender(watchingKey(parseSs58(payer)));
  const operation = fundOperation(substrate, watcher.address, { to, amount, proxyFor });
  if (alreadyDone) return { ...done, run: (_, options) => watcher.send(operation, { ...options, ...goal }) };

  const preview = await previewOf<Funding, string>((options) => watcher.send(operation, { ...options, ...goal }));
  return {
    name: "fund",
    alreadyDone,
    description: preview?.resumedItems
      ? "Wait for the transfer that an interrupted run sent"
      : `Send it ${tao(amount)} from ${proxyFor ?? watcher.address}; what is not used stays yours, for later fees`,
    fee: preview?.fee,
    signers: { coldkey: watcher.address },
    run: (keys, options) =>
      subject.extrinsicSender(keys.coldkey).send(asShown(operation, preview?.items[0]), { ...options, ...goal }),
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
