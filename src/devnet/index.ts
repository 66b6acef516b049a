export { type Devnet, startDevnet } from "./devnet.ts";
export type { DevnetOptions } from "./options.ts";
