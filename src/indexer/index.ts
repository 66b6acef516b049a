export type { DecodedEvent, EventName, EventOf } from "./decode.ts";
export type { FollowedContract } from "./follow.ts";
export { Indexer } from "./indexer.ts";
export type { Batch, IndexerOptions, IndexProgress, Reconciliation } from "./options.ts";
export { type ContractStatus, type IndexStatus, readIndexStatus } from "./status.ts";
export { eventsOfRow } from "./store/event-rows.ts";
export { openStore, type Store, type StoreOptions } from "./store/store.ts";
export type { Tables } from "./store/tables.ts";
export { readTotals, type TotalPoint } from "./store/totals.ts";
