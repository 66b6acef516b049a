import type { LinkPlan } from "../../src/bridge/index.ts";

/** A slot's rewrite, for the JSON of a dry run. */
export function changeJson(change: LinkPlan["slot"], kind: "proof" | "announcement"): object | null {
  const fields = change?.after.map((field) => ({ kind: field?.kind ?? kind, encoded: field?.encoded ?? null }));
  return change && { fields, pythonReadersSeeIt: change.after[0] === null };
}
