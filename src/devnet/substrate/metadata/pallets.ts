// The part of Subtensor's runtime that is simulated. Names, indices, hashers and defaults are mainnet's.
import {
  BLOCK_HASH_COUNT,
  EXISTENTIAL_DEPOSIT_RAO,
  MAX_COMMITMENT_FIELDS,
  MAX_PROXIES,
  PROXY_DEPOSIT_BASE_RAO,
  PROXY_DEPOSIT_FACTOR_RAO,
  SLOT_MS,
  SS58_PREFIX,
} from "../constants.ts";
import {
  array,
  bounded,
  compact,
  composite,
  option,
  sequence,
  type Type,
  tuple,
  type Variants,
  variant,
} from "./scale.ts";
import {
  accountId,
  accountInfo,
  bool,
  commitmentInfo,
  dispatchError,
  dispatchInfo,
  dispatchResult,
  h160,
  h256,
  multiAddress,
  phase,
  proxyDefinition,
  proxyType,
  registration,
  u8,
  u16,
  u32,
  u64,
  usageTracker,
} from "./types.ts";

type Key = readonly [hasher: "Identity" | "Twox64Concat" | "Blake2_128Concat", type: Type];

export interface StorageItem {
  readonly keys?: readonly Key[];
  readonly value: Type;
  /** The SCALE bytes that an absent entry stands for. Without them, an absent entry is none. */
  readonly fallback?: string;
}

export interface Pallet {
  readonly index: number;
  readonly crate: string;
  readonly calls?: Variants;
  readonly events?: Variants;
  readonly errors?: Variants;
  readonly storage?: Readonly<Record<string, StorageItem>>;
  readonly constants?: Readonly<Record<string, readonly [bits: 16 | 32 | 64, value: number | bigint]>>;
}

export const runtimeCall: Type = outerEnum("calls", "Call");
export const runtimeEvent: Type = outerEnum("events", "Event");
export const runtimeError: Type = outerEnum("errors", "Error");

const eventRecord: Type = composite(
  "frame_system::EventRecord",
  { phase, event: runtimeEvent, topics: sequence(h256) },
  { E: runtimeEvent, T: h256 },
);

const netuid: Key = ["Identity", u16];
const uid: Key = ["Identity", u16];
const blakeAccount: Key = ["Blake2_128Concat", accountId];
const twoxAccount: Key = ["Twox64Concat", accountId];
const twoxU16: Key = ["Twox64Concat", u16];

export const PALLETS: Readonly<Record<string, Pallet>> = {
  System: {
    index: 0,
    crate: "frame_system",
    events: {
      ExtrinsicSuccess: [0, { dispatch_info: dispatchInfo }],
      ExtrinsicFailed: [1, { dispatch_error: dispatchError, dispatch_info: dispatchInfo }],
      NewAccount: [3, { account: accountId }],
      KilledAccount: [4, { account: accountId }],
    },
    errors: { CallFiltered: [5] },
    storage: {
      Account: { keys: [blakeAccount], value: accountInfo, fallback: `${zeros(55)}80` },
      Number: { value: u32, fallback: zeros(4) },
      Events: { value: sequence(eventRecord), fallback: zeros(1) },
    },
    constants: { BlockHashCount: [32, BLOCK_HASH_COUNT], SS58Prefix: [16, SS58_PREFIX] },
  },
  Timestamp: {
    index: 2,
    crate: "pallet_timestamp",
    calls: { set: [0, { now: compact(u64) }] },
    storage: { Now: { value: u64, fallback: zeros(8) } },
    constants: { MinimumPeriod: [64, SLOT_MS / 2] },
  },
  Aura: { index: 3, crate: "pallet_aura", constants: { SlotDuration: [64, SLOT_MS] } },
  Balances: {
    index: 5,
    crate: "pallet_balances",
    calls: {
      transfer_allow_death: [0, { dest: multiAddress, value: compact(u64) }],
      transfer_keep_alive: [3, { dest: multiAddress, value: compact(u64) }],
    },
    events: {
      Endowed: [0, { account: accountId, free_balance: u64 }],
      DustLost: [1, { account: accountId, amount: u64 }],
      Transfer: [2, { from: accountId, to: accountId, amount: u64 }],
      Reserved: [4, { who: accountId, amount: u64 }],
      Withdraw: [8, { who: accountId, amount: u64 }],
    },
    errors: { InsufficientBalance: [2] },
    constants: { ExistentialDeposit: [64, EXISTENTIAL_DEPOSIT_RAO] },
  },
  TransactionPayment: {
    index: 6,
    crate: "pallet_transaction_payment",
    events: { TransactionFeePaid: [0, { who: accountId, actual_fee: u64, tip: u64 }] },
  },
  SubtensorModule: {
    index: 7,
    crate: "pallet_subtensor",
    calls: { associate_evm_key: [93, { netuid: u16, evm_key: h160, block_number: u64, signature: array(u8, 65) }] },
    events: { EvmKeyAssociated: [98, { netuid: u16, hotkey: accountId, evm_key: h160, block_associated: u64 }] },
    errors: {
      HotKeyNotRegisteredInSubNet: [4],
      InvalidIdentity: [73],
      InvalidRecoveredPublicKey: [93],
      EvmKeyAssociateRateLimitExceeded: [117],
    },
    storage: {
      AssociatedEvmAddress: { keys: [twoxU16, twoxU16], value: tuple(h160, u64) },
      BlockAtRegistration: { keys: [netuid, uid], value: u64, fallback: zeros(8) },
      Keys: { keys: [netuid, uid], value: accountId, fallback: zeros(32) },
      NetworksAdded: { keys: [netuid], value: bool, fallback: zeros(1) },
      Owner: { keys: [blakeAccount], value: accountId, fallback: zeros(32) },
      StakeThreshold: { value: u64, fallback: zeros(8) },
      SubnetOwnerHotkey: { keys: [netuid], value: accountId, fallback: zeros(32) },
      SubnetworkN: { keys: [netuid], value: u16, fallback: zeros(2) },
      Tempo: { keys: [netuid], value: u16, fallback: "0x6801" /* 360 */ },
      TotalHotkeyAlpha: { keys: [blakeAccount, netuid], value: u64, fallback: zeros(8) },
      Uids: { keys: [netuid, blakeAccount], value: u16 },
      ValidatorPermit: { keys: [netuid], value: sequence(bool), fallback: zeros(1) },
    },
  },
  Proxy: {
    index: 16,
    crate: "pallet_subtensor_proxy",
    calls: {
      proxy: [0, { real: multiAddress, force_proxy_type: option(proxyType), call: runtimeCall }],
      add_proxy: [1, { delegate: multiAddress, proxy_type: proxyType, delay: u32 }],
    },
    events: {
      ProxyExecuted: [0, { result: dispatchResult }],
      ProxyAdded: [4, { delegator: accountId, delegatee: accountId, proxy_type: proxyType, delay: u32 }],
    },
    errors: { TooMany: [0], NotProxy: [2], Duplicate: [4], Unannounced: [6], NoSelfProxy: [7] },
    storage: { Proxies: { keys: [twoxAccount], value: tuple(bounded(proxyDefinition), u64), fallback: zeros(9) } },
    constants: {
      ProxyDepositBase: [64, PROXY_DEPOSIT_BASE_RAO],
      ProxyDepositFactor: [64, PROXY_DEPOSIT_FACTOR_RAO],
      MaxProxies: [32, MAX_PROXIES],
    },
  },
  Commitments: {
    index: 18,
    crate: "pallet_commitments",
    calls: { set_commitment: [0, { netuid: u16, info: commitmentInfo }] },
    events: { Commitment: [0, { netuid: u16, who: accountId }] },
    errors: { AccountNotAllowedCommit: [1], SpaceLimitExceeded: [2] },
    storage: {
      CommitmentOf: { keys: [netuid, twoxAccount], value: registration },
      MaxSpace: { value: u32, fallback: "0x1c0c0000" /* 3,100 */ },
      UsedSpaceOf: { keys: [netuid, twoxAccount], value: usageTracker },
    },
    constants: { MaxFields: [32, MAX_COMMITMENT_FIELDS] },
  },
};

const palletEnums: Map<Variants, Type> = new Map();

/** The one type that lists a pallet's calls, its events or its errors. */
export function palletEnum(crate: string, name: string, variants: Variants): Type {
  const type = palletEnums.get(variants) ?? variant(`${crate}::pallet::${name}`, variants);
  palletEnums.set(variants, type);
  return type;
}

function outerEnum(kind: "calls" | "events" | "errors", name: string): Type {
  return variant(`node_subtensor_runtime::Runtime${name}`, () =>
    Object.fromEntries(
      Object.entries(PALLETS).flatMap(([pallet, { index, crate, [kind]: variants }]) =>
        variants ? [[pallet, [index, [palletEnum(crate, name, variants)]]]] : [],
      ),
    ),
  );
}

function zeros(byteCount: number): string {
  return `0x${"00".repeat(byteCount)}`;
}
