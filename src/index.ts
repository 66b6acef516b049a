export { type Block, type Chain, type ConnectOptions, connect } from "./chain/chain.ts";
export type { NetworkName } from "./chain/networks.ts";
export { type CallResult, type ContractCall, sendCall } from "./chain/sending/call.ts";
export type {
  IncludedTransaction,
  MinedTransaction,
  Outcome,
  Preview,
  Progress,
  Sender,
  SenderOptions,
  SendOptions,
} from "./chain/sending/operation.ts";
export { callOf, previewOf, type UnsignedCall } from "./chain/sending/preview.ts";
export { createSender } from "./chain/sending/sender.ts";
export { CheckpointClient } from "./checkpoint/client.ts";
export type { CheckpointEvent, CheckpointKind } from "./checkpoint/contract.ts";
export { checkpointKinds } from "./checkpoint/contract.ts";
export { type Checkpoint, type GetOptions, getCheckpoint } from "./checkpoint/get.ts";
export type { CheckpointList, ListOptions } from "./checkpoint/list.ts";
export type { PutItem, StoredCheckpoint } from "./checkpoint/put.ts";
export type { PutOptions } from "./checkpoint/upload.ts";
export type { UpgradeTarget } from "./deployment/candidate.ts";
export { type ReadOptions, UpgradeableClient } from "./deployment/client.ts";
export { type DeployOptions, deployCheckpoint, deployMap } from "./deployment/deploy.ts";
export type { DeploymentRecord } from "./deployment/record.ts";
export { compilerInputPath, findRecord, readRecords, recordPath } from "./deployment/record.ts";
export type { ContractKind } from "./deployment/release-format.ts";
export type { ScheduledUpgrade, UpgradeState } from "./deployment/upgradeable.ts";
export {
  InputError,
  type ItemProblem,
  ItemsRefusedError,
  NodeError,
  OutcomeUnknownError,
  RefusedError,
  SuretyError,
} from "./errors.ts";
export { checkpointAbi, collateralAbi, mapAbi } from "./generated/abis.ts";
export { formatTao, parseTao } from "./input/amount.ts";
export type { BatchKind, BatchRow } from "./ledger/batch-file.ts";
export { readBatchFile } from "./ledger/batch-file.ts";
export { CollateralClient } from "./ledger/client.ts";
export type { RecordedEvidence } from "./ledger/evidence.ts";
export { type Evidence, md5OfFile, md5OfUrl, NO_CHECKSUM, toEvidence } from "./ledger/evidence.ts";
export { BURN_ADDRESS, type CollateralParameters, checkTerms, deployCollateral } from "./ledger/kinds.ts";
export type { Position, Reclaim, Scope, Settings, Status } from "./ledger/state.ts";
export { type Check, type Verification, type VerifyOptions, verify } from "./ledger/verify.ts";
export type {
  ClosedReclaim,
  Deposit,
  DepositInput,
  DepositOptions,
  OpenedReclaim,
  ReclaimInput,
  Slash,
  SlashInput,
} from "./ledger/writes.ts";
export { MapClient, type MapInput } from "./map/client.ts";
export type { MapEntry, MapKey } from "./map/entry.ts";
export type { LoggedWrite, MapHistory } from "./map/history.ts";
export type { MapRoles } from "./map/read.ts";
export { type MapSetting, type MapSettings, readMapSettings } from "./map/settings.ts";
export type { MapDifference } from "./map/sync.ts";
export type { MapChange } from "./map/write.ts";
export { type ExecutorsFile, readExecutorsFile } from "./rank/executors-file.ts";
export { readPolicyFile } from "./rank/policy-file.ts";
export { rank } from "./rank/rank.ts";
export type * from "./rank/types.ts";
