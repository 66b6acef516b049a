import type { Vec } from "@polkadot/types";
import type { ProxyDefinition } from "@polkadot/types/interfaces";
import type { Codec, ITuple } from "@polkadot/types/types";
import { type Address, bytesToHex, type Hex } from "viem";
import type { RevertMessages } from "../chain/contract.ts";
import { chainName } from "../chain/networks.ts";
import { RefusedError } from "../errors.ts";
import { assertWholeRao, formatTao, RAO } from "../input/amount.ts";
import { parseAddress } from "../input/identifiers.ts";
import { estimateFee } from "../substrate/extrinsic.ts";
import type { ExtrinsicOperation, ExtrinsicOptions, ExtrinsicOutcome, ExtrinsicSender } from "../substrate/sender.ts";
import type { Substrate, SubstrateBlock } from "../substrate/substrate.ts";
import { mirrorOf, parseSs58, publicKeyOf } from "../wallet/ss58.ts";
import { readAliasOwner } from "./alias.ts";
import { badDestination, isKeyless } from "./destination.ts";

/** The kinds of proxy that may transfer, the widest first. */
const TRANSFER_PROXIES = ["Any", "Transfer", "SmallTransfer"];

/** EIP-7702: an account with this code still has its key. */
const DELEGATION_PREFIX = "0xef0100";

const GIVE_OWN_KEY = "Give the address of your EVM key, as `surety key show` shows it.";
const ADD_PROXY = "Add it with `btcli proxy add`, as a proxy of the type Transfer.";
const TOO_POOR = [
  "The account cannot spare that much, beside the fee, what is locked, and the existential deposit",
  "Send less, or unstake some TAO first.",
] as const;

const MESSAGES: RevertMessages = {
  FundsUnavailable: TOO_POOR,
  InsufficientBalance: TOO_POOR,
  NotExpendable: TOO_POOR,
  Frozen: TOO_POOR,
  NotProxy: ["The signer is not a proxy of that account", ADD_PROXY],
  Unannounced: ["The proxy has a delay, so its calls must be announced first", "Use a proxy without a delay."],
  CallFiltered: [
    "This kind of proxy may not make that transfer",
    "Use a proxy of the type Transfer or Any. SmallTransfer allows only small amounts.",
  ],
};

export interface FundInput {
  to: Address;
  amount: bigint;
  /** The account that pays, if the sender is only its proxy. The sender still pays the fee. */
  proxyFor?: string;
}

export interface Funding {
  /** The SS58 account that pays. */
  from: string;
  to: Address;
  mirror: string;
  amount: bigint;
  /** The part of the amount that a new account must keep, and that the EVM does not show. Otherwise it is zero. */
  existentialDeposit: bigint;
}

/** Moves TAO from an SS58 account to an H160. */
export async function fund(
  substrate: Substrate,
  sender: ExtrinsicSender,
  input: FundInput,
  options?: ExtrinsicOptions<Funding, Funding>,
): Promise<ExtrinsicOutcome<Funding>> {
  return sender.send(fundOperation(substrate, sender.address, input), options);
}

export function fundOperation(
  substrate: Substrate,
  signer: string,
  input: FundInput,
): ExtrinsicOperation<Funding, Funding> {
  const { amount } = input;
  assertWholeRao(amount);
  const to = parseAddress(input.to);
  const from = input.proxyFor === undefined ? signer : parseSs58(input.proxyFor);
  const isProxy = from !== signer;
  const mirror = mirrorOf(to);
  let proxyType: string | null = null;
  let fee: bigint | undefined;

  function encode(): Hex {
    // `EVM.deposit` finds the account as it runs, so no later alias can strand it. A proxy for transfers is sure to be
    // allowed only the calls of Balances.
    const transfer =
      hasEvmDeposit(substrate) && (!isProxy || proxyType === "Any")
        ? substrate.encodeCall("evm.deposit", to, amount / RAO)
        : substrate.encodeCall("balances.transferKeepAlive", mirror, amount / RAO);
    return isProxy ? substrate.encodeCall("proxy.proxy", from, proxyType, transfer) : transfer;
  }

  async function plan(): Promise<Funding> {
    const [at] = await Promise.all([substrate.head(), assertSpendable(substrate, from, to)]);
    const [{ free }, payer, feePayer, type] = await Promise.all([
      substrate.account(mirror, at),
      substrate.account(from, at),
      substrate.account(signer, at),
      isProxy ? readProxyType(substrate, from, signer, at) : null,
      assertNoAlias(substrate, to, at),
    ]);
    proxyType = type;
    fee = await estimateFee(substrate, signer, encode(), at);
    const existentialDeposit = free === 0n ? existentialDepositOf(substrate) : 0n;
    if (amount < existentialDeposit) {
      throw new RefusedError(`${to} is a new account, and cannot hold less than the existential deposit.`, {
        code: "BelowExistentialDeposit",
        hint: `Send more than ${formatTao(existentialDeposit)} TAO.`,
      });
    }
    assertCanPay(substrate, from, payer.free, isProxy ? amount : amount + fee);
    if (isProxy) assertCanPay(substrate, signer, feePayer.free, fee);
    return { from, to, mirror, amount, existentialDeposit };
  }

  return {
    name: "funding",
    signer,
    intent: { from, to, amount },
    messages: MESSAGES,
    plan,
    encode: () => ({ call: encode(), value: amount, fee }),
    recheck: (_, at) => assertNoAlias(substrate, to, at),
    decode: (funding) => funding,
  };
}

function hasEvmDeposit({ api }: Substrate): boolean {
  const parameters = api.tx.evm?.deposit?.meta.args.map(({ name }) => name.toString());
  return parameters?.join() === "address,value" && api.consts.evm?.nativeDepositSupported?.eq(false) !== true;
}

async function assertNoAlias(substrate: Substrate, to: Address, at: SubstrateBlock): Promise<void> {
  const owner = await readAliasOwner(substrate, to, at);
  if (owner === undefined) return;
  const why = `an alias of the account ${owner}: no EVM key can spend from it, and TAO sent to its mirror is lost`;
  throw badDestination(to, why, `${GIVE_OWN_KEY} To pay that account, use \`btcli wallet transfer\`.`);
}

function existentialDepositOf({ api }: Substrate): bigint {
  return BigInt(String(api.consts.balances?.existentialDeposit)) * RAO;
}

function assertCanPay(substrate: Substrate, account: string, free: bigint, cost: bigint): void {
  const needed = cost + existentialDepositOf(substrate);
  if (free >= needed) return;
  const has = `${account} has ${formatTao(free)} TAO free on ${chainName(substrate.chain.id)}`;
  throw new RefusedError(`${has}, and needs ${formatTao(needed)} TAO to pay this and keep its existential deposit.`, {
    code: "InsufficientFunds",
    hint: "Send less or add TAO to that account, and check that this is the wallet and the network you mean.",
  });
}

async function assertSpendable({ chain }: Substrate, from: string, to: Address): Promise<void> {
  if (isKeyless(to)) throw badDestination(to, "a reserved address, which has no key", GIVE_OWN_KEY);
  if (bytesToHex(publicKeyOf(from)).startsWith(to.toLowerCase())) {
    throw badDestination(to, `only the first 20 bytes of ${from}, and has no EVM key`, GIVE_OWN_KEY);
  }
  const code = await chain.code(to);
  if (code !== "0x" && !code.startsWith(DELEGATION_PREFIX)) {
    const why = "a contract, and TAO sent to its mirror is credited to nobody";
    throw badDestination(to, why, "Fund your own EVM key, and then run `surety deposit`.");
  }
}

/** The type is named, because the chain would take the delegate's first entry even if only a later one may transfer. */
async function readProxyType(
  substrate: Substrate,
  real: string,
  delegate: string,
  at: SubstrateBlock,
): Promise<string | null> {
  const stored = await substrate.read<ITuple<[Vec<ProxyDefinition>, Codec]>>("proxy.proxies", [real], at);
  const entries = [...(stored?.[0] ?? [])].filter((entry) => entry.delegate.eq(publicKeyOf(delegate)));
  if (entries.length === 0) {
    throw new RefusedError(`${delegate} is not a proxy of ${real}.`, { code: "NotProxy", hint: ADD_PROXY });
  }
  const types = entries.filter(({ delay }) => delay.isZero()).map(({ proxyType }) => String(proxyType));
  return TRANSFER_PROXIES.find((type) => types.includes(type)) ?? null;
}
