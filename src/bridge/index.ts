export { mirrorOf, parseSs58 } from "../wallet/ss58.ts";
export { readSubstrateKeyFile, type SubstrateKey } from "../wallet/substrate-key.ts";
export { type AnnouncedContract, type DiscoverOptions, type Discovery, discover } from "./discover.ts";
export { type LinkMethod, type LinkPlan, type LinkRequest, linkOperation, planLink } from "./link.ts";
export { type Link, readLink, readLinks, type SubnetLinks } from "./links.ts";
export { checkProof, createProof, type ProofCheck } from "./proof.ts";
export { type PublishPlan, type PublishRequest, planPublish, publishOperation } from "./publish.ts";
export { createExtrinsicSender, type ExtrinsicOutcome, type ExtrinsicSender } from "./substrate/sender.ts";
export { connectSubstrate, type Substrate, type SubstrateBlock } from "./substrate/substrate.ts";
