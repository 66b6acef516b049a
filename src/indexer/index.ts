export type { DecodedEvent, EventName, EventOf } from "./decode.ts";
export { eventsOfRow } from "./store/event-rows.ts";
export { openStore, type Store, type StoreOptions } from "./store/store.ts";
export type { Tables } from "./store/tables.ts";
