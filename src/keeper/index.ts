export type { Keeper, KeeperReport } from "./keeper.ts";
export type { KeeperAlert } from "./logbook.ts";
export { type KeeperOptions, openKeeper } from "./open.ts";
export type { KeeperAction } from "./round.ts";
export { openUnattended, type UnattendedOptions } from "./start.ts";
