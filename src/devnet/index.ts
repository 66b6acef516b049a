export type { DevelopmentAccount } from "./accounts.ts";
export { type Devnet, startDevnet } from "./devnet.ts";
export type { DevnetOptions } from "./options.ts";
export type { DevelopmentKey, DevelopmentWallet } from "./substrate/wallets.ts";
