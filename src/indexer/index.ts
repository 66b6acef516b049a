export { readNodeSnapshot } from "../rank/node-snapshot.ts";
export type { EventName } from "./decode.ts";
export type { EventQuery } from "./events/filter.ts";
export { indexSource } from "./events/index-source.ts";
export type { EventJson } from "./events/json.ts";
export { nodeSource } from "./events/node-source.ts";
export { type EventsPart, type ReadEventsOptions, readEvents } from "./events/read.ts";
export type { EventGap, EventSource } from "./events/source.ts";
export type { FollowedContract } from "./follow.ts";
export { Indexer } from "./indexer.ts";
export type { IndexerOptions, IndexProgress, Reconciliation } from "./options.ts";
export { type IndexSnapshotOptions, readIndexSnapshot } from "./rank-snapshot.ts";
export { type KeepIndexingOptions, keepIndexing } from "./service.ts";
export { type ContractStatus, type IndexStatus, readIndexStatus } from "./status.ts";
export { openStore, type Store, type StoreOptions } from "./store/store.ts";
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
export { TaskRunner, type TaskRunnerOptions } from "./tasks/runner.ts";
export { type TaskState, taskStates } from "./tasks/tables.ts";
