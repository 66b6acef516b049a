import { describeField, describePythonView, type SlotChange } from "../../src/bridge/slot-change.ts";

/** The preview of a slot's rewrite, field by field. */
export function describeChange(change: SlotChange | null, kind: "proof" | "announcement"): string[] {
  if (change === null) return [];
  return [
    "Its commitment slot will hold:",
    ...change.after.map((field, index) => `  field ${index}: ${field ? describeField(field) : `the new ${kind}`}`),
    describePythonView(change.after, kind),
  ];
}

/** The same, for the JSON of a dry run. */
export function changeJson(change: SlotChange | null, kind: "proof" | "announcement"): object | null {
  const fields = change?.after.map((field) => ({ kind: field?.kind ?? kind, encoded: field?.encoded ?? null }));
  return change && { fields, pythonReadersSeeIt: change.after[0] === null };
}
