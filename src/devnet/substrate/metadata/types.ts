// The runtime's types, under the paths by which clients recognise them.
import {
  array,
  bounded,
  choice,
  compact,
  composite,
  option,
  primitive,
  sequence,
  type Type,
  tuple,
  type Variants,
  variant,
} from "./scale.ts";

export const unit: Type = tuple();
export const bool: Type = primitive("Bool");
export const u8: Type = primitive("U8");
export const u16: Type = primitive("U16");
export const u32: Type = primitive("U32");
export const u64: Type = primitive("U64");
const bytes32: Type = array(u8, 32);

export const accountId: Type = composite("sp_core::crypto::AccountId32", [bytes32]);
export const h160: Type = composite("primitive_types::H160", [array(u8, 20)]);
export const h256: Type = composite("primitive_types::H256", [bytes32]);

export const multiAddress: Type = variant(
  "sp_runtime::multiaddress::MultiAddress",
  {
    Id: [0, [accountId]],
    Index: [1, [compact(unit)]],
    Raw: [2, [sequence(u8)]],
    Address32: [3, [bytes32]],
    Address20: [4, [array(u8, 20)]],
  },
  { AccountId: accountId, AccountIndex: unit },
);

export const multiSignature: Type = variant("sp_runtime::MultiSignature", {
  Ed25519: [0, [array(u8, 64)]],
  Sr25519: [1, [array(u8, 64)]],
  Ecdsa: [2, [array(u8, 65)]],
});

export const accountInfo: Type = composite("frame_system::AccountInfo", {
  nonce: u32,
  consumers: u32,
  providers: u32,
  sufficients: u32,
  data: composite("pallet_balances::types::AccountData", {
    free: u64,
    reserved: u64,
    frozen: u64,
    flags: composite("pallet_balances::types::ExtraFlags", [primitive("U128")]),
  }),
});

export const phase: Type = variant("frame_system::Phase", {
  ApplyExtrinsic: [0, [u32]],
  Finalization: [1],
  Initialization: [2],
});

const weight: Type = composite("sp_weights::weight_v2::Weight", { ref_time: compact(u64), proof_size: compact(u64) });
const dispatchClass: Type = choice("frame_support::dispatch::DispatchClass", "Normal Operational Mandatory");

export const dispatchInfo: Type = composite("frame_system::DispatchEventInfo", {
  weight,
  class: dispatchClass,
  pays_fee: choice("frame_support::dispatch::Pays", "Yes No"),
});

export const paymentInfo: Type = composite("pallet_transaction_payment::types::RuntimeDispatchInfo", {
  weight,
  class: dispatchClass,
  partial_fee: u64,
});

const tokenError: Type = choice(
  "sp_runtime::TokenError",
  `FundsUnavailable OnlyProvider BelowMinimum CannotCreate UnknownAsset Frozen Unsupported CannotCreateHold
  NotExpendable Blocked`,
);

export const dispatchError: Type = variant("sp_runtime::DispatchError", {
  Other: [0],
  CannotLookup: [1],
  BadOrigin: [2],
  Module: [3, [composite("sp_runtime::ModuleError", { index: u8, error: array(u8, 4) })]],
  Token: [7, [tokenError]],
});

export const dispatchResult: Type = variant(
  "Result",
  { Ok: [0, [unit]], Err: [1, [dispatchError]] },
  { T: unit, E: dispatchError },
);

export const proxyType: Type = choice(
  "subtensor_runtime_common::ProxyType",
  `Any Owner NonCritical NonTransfer Senate NonFungible Triumvirate Governance Staking Registration Transfer
  SmallTransfer RootWeights ChildKeys SudoUncheckedSetCode SwapHotkey SubnetLeaseBeneficiary RootClaim`,
);

export const proxyDefinition: Type = composite("pallet_subtensor_proxy::ProxyDefinition", {
  delegate: accountId,
  proxy_type: proxyType,
  delay: u32,
});

const commitmentField: Type = variant("pallet_commitments::types::Data", {
  None: [0],
  ...series(0, 128, (length) => ({ [`Raw${length}`]: [length + 1, [array(u8, length)]] })),
  BlakeTwo256: [130, [bytes32]],
  Sha256: [131, [bytes32]],
  Keccak256: [132, [bytes32]],
  ShaThree256: [133, [bytes32]],
  TimelockEncrypted: [134, { encrypted: bounded(u8), reveal_round: u64 }],
  ResetBondsFlag: [135],
  BigRaw: [136, [bounded(u8)]],
});

export const commitmentInfo: Type = composite("pallet_commitments::types::CommitmentInfo", {
  fields: bounded(commitmentField),
});
export const registration: Type = composite("pallet_commitments::types::Registration", {
  deposit: u64,
  block: u32,
  info: commitmentInfo,
});
export const usageTracker: Type = composite("pallet_commitments::types::UsageTracker", {
  last_epoch: u64,
  used_space: u64,
});

const era: Type = variant("sp_runtime::generic::era::Era", {
  Immortal: [0],
  ...series(1, 255, (index) => ({ [`Mortal${index}`]: [index, [u8]] })),
});

const metadataHashMode: Type = composite("frame_metadata_hash_extension::CheckMetadataHash", {
  mode: choice("frame_metadata_hash_extension::Mode", "Disabled Enabled"),
});

/** In order: what each extension adds to an extrinsic, and what it adds only to the signed payload. */
export const EXTENSIONS: Readonly<Record<string, readonly [sent: Type, signedOnly: Type]>> = {
  CheckNonZeroSender: [unit, unit],
  CheckSpecVersion: [unit, u32],
  CheckTxVersion: [unit, u32],
  CheckGenesis: [unit, h256],
  CheckMortality: [era, h256],
  CheckNonce: [compact(u32), unit],
  CheckWeight: [unit, unit],
  ChargeTransactionPayment: [compact(u64), unit],
  SudoTransactionExtension: [unit, unit],
  CheckShieldedTxValidity: [unit, unit],
  SubtensorTransactionExtension: [unit, unit],
  DrandPriority: [unit, unit],
  CheckMetadataHash: [metadataHashMode, option(bytes32)],
};

function series(first: number, last: number, make: (index: number) => Variants): Variants {
  return Object.assign({}, ...Array.from({ length: last - first + 1 }, (_, offset) => make(first + offset)));
}
