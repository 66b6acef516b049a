import type { MapInput } from "../../src/index.ts";

/** `count` numbered keys, all with one value. */
export function mapSettings(first: number, count: number, value: string, keyBytes: number = 20): MapInput[] {
  return Array.from({ length: count }, (_, index) => ({
    key: String(first + index).padStart(keyBytes, "SETTING_"),
    value,
  }));
}
