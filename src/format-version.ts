import { InputError } from "./errors.ts";

/** Refuses a file that a later release wrote. Any other wrong version is damage, which the caller reports. */
export function assertNotNewer(path: string, content: unknown, knownVersion: number): void {
  const { formatVersion } = Object(content);
  if (!Number.isSafeInteger(formatVersion) || formatVersion <= knownVersion) return;
  throw new InputError(`${path} has format ${formatVersion}, so a newer Surety wrote it.`, {
    code: "NewerFormat",
    hint: "Upgrade Surety, and leave the file as it is.",
  });
}
