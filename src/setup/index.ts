export { type DiagnoseOptions, diagnose, type Finding } from "./doctor.ts";
export { type MinerSetup, planMinerSetup } from "./miner.ts";
export type {
  SetupKeys,
  SetupOptions,
  SetupOutcome,
  SetupPlan,
  SetupProgress,
  SetupRunOptions,
  SetupStep,
} from "./plan.ts";
export { planValidatorSetup, type ValidatorSetup } from "./validator.ts";
