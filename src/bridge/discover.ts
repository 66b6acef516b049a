import type { Address } from "viem";
import { despiteLag } from "../chain/retry.ts";
import { formatTao, RAO } from "../input/amount.ts";
import type { Verification } from "../ledger/verify.ts";
import type { Substrate, SubstrateBlock } from "../substrate/substrate.ts";
import { problemsOf, verifyAnnounced } from "./announced.ts";
import { type Link, linkOf } from "./links.ts";
import { readHotkeys, readNeurons } from "./neurons.ts";
import { contractOf } from "./slot.ts";
import { NOT_ELECTED, readValidators, type Validators } from "./validators.ts";

export interface AnnouncedContract {
  uid: number;
  hotkey: string;
  /** Whether the hotkey has a validator permit, or is the subnet owner's, which needs none unless the consensus is Null. */
  isValidator: boolean;
  /** The alpha staked to the hotkey on this subnet, as an exact decimal. */
  stakeAlpha: string;
  contract: Address;
  /** Whether there is no problem: a validator announced it, it is verified, and its trustee is linked to that hotkey. */
  trusted: boolean;
  verified: boolean;
  /** Null unless the contract is verified, since other code can name anyone. */
  trustee: Address | null;
  trusteeIsLinked: boolean;
  problems: string[];
  /** Null if there is no contract at the address. */
  verification: Verification | null;
}

export interface Discovery {
  netuid: number;
  block: SubstrateBlock;
  /** The largest stake first. */
  contracts: AnnouncedContract[];
}

export interface DiscoverOptions {
  /** Include hotkeys that are not validators. Any miner can announce a genuine contract, and slash what is put in it. */
  all?: boolean;
  at?: SubstrateBlock;
}

/** Lists the contracts that a subnet's validators announce, each verified, at one block. No contract can make it fail. */
export async function discover(
  substrate: Substrate,
  netuid: number,
  options: DiscoverOptions = {},
): Promise<Discovery> {
  const { chain } = substrate;
  const block = options.at ?? (await substrate.head());
  const [hotkeys, validators, at] = await Promise.all([
    readHotkeys(substrate, netuid, block),
    readValidators(substrate, netuid, block),
    despiteLag(`EVM block ${block.number}`, () => chain.block(block.number)),
  ]);

  const members = options.all ? hotkeys : hotkeys.filter(validators.includes);
  const stakeKeys = members.map(({ hotkey }) => [hotkey, netuid]);
  const [neurons, stakes] = await Promise.all([
    readNeurons(substrate, netuid, members, block),
    substrate.readMany("subtensorModule.totalHotkeyAlpha", stakeKeys, block),
  ]);
  const announcers = neurons
    .flatMap((neuron, index) => {
      const contract = contractOf(neuron);
      return contract === null ? [] : { link: linkOf(neuron), contract, stake: BigInt(stakes[index]?.toString() ?? 0) };
    })
    .sort((a, b) => Number(b.stake - a.stake));

  const contracts = announcers.map(async ({ link, contract, stake }): Promise<AnnouncedContract> => {
    const verification = await verifyAnnounced(chain, contract, netuid, at);
    return {
      uid: link.uid,
      hotkey: link.hotkey,
      isValidator: validators.includes(link),
      stakeAlpha: formatTao(stake * RAO),
      contract,
      ...judge(verification, link, validators),
      verification,
    };
  });
  return { netuid, block, contracts: await Promise.all(contracts) };
}

function judge(
  verification: Verification | null,
  link: Link,
  validators: Validators,
): Pick<AnnouncedContract, "trusted" | "verified" | "trustee" | "trusteeIsLinked" | "problems"> {
  const verified = verification?.verified ?? false;
  const trustee = verified ? (verification?.collateral?.trustee ?? null) : null;
  const trusteeIsLinked = trustee !== null && trustee === link.h160;

  const problems = verification === null ? ["There is no contract at this address."] : problemsOf(verification);
  if (verified && !trusteeIsLinked) {
    const linked = {
      linked: `is linked to ${link.h160}`,
      unlinked: "has no link",
      conflict: "has two links that disagree",
    };
    problems.push(`The trustee is ${trustee}, and the hotkey ${linked[link.status]}.`);
  }
  if (!validators.includes(link))
    problems.push(validators.isNullConsensus ? NOT_ELECTED : "The hotkey has no validator permit.");
  return { trusted: problems.length === 0, verified, trustee, trusteeIsLinked, problems };
}
