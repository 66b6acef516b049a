export {
  createExtrinsicSender,
  type ExtrinsicOptions,
  type ExtrinsicOutcome,
  type ExtrinsicSender,
} from "../substrate/sender.ts";
export { connectSubstrate, type Substrate, type SubstrateBlock } from "../substrate/substrate.ts";
export { type EvmKeyFile, readEvmKeyFile } from "../wallet/evm-key.ts";
export type { KeyFile } from "../wallet/key-file.ts";
export { mirrorOf } from "../wallet/ss58.ts";
export { readSubstrateKeyFile, type SubstrateKey } from "../wallet/substrate-key.ts";
export { type Balance, readBalance } from "./balance.ts";
export { type AnnouncedContract, type DiscoverOptions, type Discovery, discover } from "./discover.ts";
export { type FundInput, type Funding, fund } from "./fund.ts";
export { type LinkMethod, type LinkOptions, type LinkPlan, type LinkRequest, link } from "./link.ts";
export { addressOfHotkey, hotkeysByAddress, type Link, readLink, readLinks, type SubnetLinks } from "./links.ts";
export { checkProof } from "./proof.ts";
export { type PublishOptions, type PublishPlan, type PublishRequest, publish } from "./publish.ts";
export { describeSlotChange } from "./slot-change.ts";
export { type Withdrawal, type WithdrawInput, type WithdrawOptions, withdraw } from "./withdraw.ts";
