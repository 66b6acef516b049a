export { readNodeSnapshot } from "../rank/node-snapshot.ts";
export { WebhookError, type WebhookMessage, type WebhookOptions, WebhookSender } from "../webhook/sender.ts";
export type { DecodedEvent, EventName, EventOf } from "./decode.ts";
export { type EventQuery, parseEventName } from "./events/filter.ts";
export { indexSource } from "./events/index-source.ts";
export { nodeSource } from "./events/node-source.ts";
export { type EventPage, type EventPageOptions, queryEvents } from "./events/page.ts";
export { type EventsPart, type ReadEventsOptions, readEvents } from "./events/read.ts";
export type { EventJson } from "./events/row.ts";
export type { EventGap, EventSource } from "./events/source.ts";
export type { FollowedContract } from "./follow.ts";
export { Indexer } from "./indexer.ts";
export type { Batch, IndexerOptions, IndexProgress, Reconciliation } from "./options.ts";
export { type RankSnapshotOptions, readRankSnapshot } from "./rank-snapshot.ts";
export { type ContractStatus, type IndexStatus, readIndexStatus } from "./status.ts";
export { eventsOfRow } from "./store/event-rows.ts";
export { openStore, type Store, type StoreOptions } from "./store/store.ts";
export type { Tables } from "./store/tables.ts";
export { readTotals, type TotalPoint } from "./store/totals.ts";
export { type BlockTask, defineTask, type EventTask, type TaskContext, type TaskReclaim } from "./tasks/define.ts";
export {
  cleanUpTasks,
  countTasks,
  listTasks,
  retryTasks,
  type TaskCounts,
  type TaskFilter,
  type TaskRun,
} from "./tasks/manage.ts";
export { loadTaskModule, type TaskModule } from "./tasks/module.ts";
export { openTaskQueue, type QueueOptions } from "./tasks/queue.ts";
export type { TaskState } from "./tasks/tables.ts";
export { webhookTask } from "./tasks/webhook.ts";
export { TaskWorker, type WorkerOptions } from "./tasks/worker.ts";
