import { InputError } from "../errors.ts";
import { KIB } from "../input/file.ts";
import { membersOf, parseJsonTree } from "../input/json.ts";

export const MAX_KEY_FILE_BYTES: number = 64 * KIB;

/** A key file that has been read, and not yet opened. */
export interface KeyFile<Key, Address extends string = string> {
  readonly encrypted: boolean;
  /** The address, if the file gives it without a password. */
  readonly address: Address | undefined;
  /** Fails with the code `WrongPassword` if another password is worth trying. */
  unlock(password?: string): Promise<Key>;
}

/** `JSON.parse`'s own error could quote the file, so the reader that only names the place goes first. */
export function parseKeyJson(text: string, source: string): Record<string, unknown> {
  const root = parseJsonTree(text, source);
  if (root.type === "Object") membersOf(root, source);
  try {
    // `String` throws on an object whose `toString` is not a function.
    const value: unknown = JSON.parse(text, (key, field) => (key === "toString" ? undefined : field));
    if (isRecord(value)) return value;
  } catch {
    // Refused below.
  }
  throw damaged(`${source} is not valid JSON.`);
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The bytes of a hex field, with or without `0x`, or nothing if it is not hex. */
export function hexField(value: unknown): Buffer | undefined {
  const digits = typeof value === "string" ? value.trim().replace(/^0x/i, "") : "";
  return /^([0-9a-f]{2})+$/i.test(digits) ? Buffer.from(digits, "hex") : undefined;
}

export function badKey(message: string, hint: string): InputError {
  return new InputError(message, { code: "BadKey", hint });
}

export function damaged(message: string): InputError {
  return badKey(message, "Restore the file from a backup.");
}

export function requirePassword(password: string | undefined, source: string): string {
  if (password !== undefined) return password;
  throw new InputError(`${source} is encrypted.`, { code: "PasswordNeeded", hint: "Give its password." });
}

export function wrongPassword(source: string, subject: string = "The password"): InputError {
  return new InputError(`${subject} does not open ${source}.`, {
    code: "WrongPassword",
    hint: "Check that it is this key's password, with the same capitals and spaces.",
  });
}
