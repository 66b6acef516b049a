import { accessSync, constants, existsSync, realpathSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { badDatabase } from "./failure.ts";

export interface SqliteLocation {
  /** Absolute, or undefined for a database in memory. */
  path: string | undefined;
  /** A `file:` URI with the mode to open it in. */
  uri: string;
}

/** Reads a path, a `file:` URI or `:memory:` as sqlite3 does, unless a file has that very name. */
export function sqliteLocation(location: string, readOnly: boolean): SqliteLocation {
  const isLiteral = existsSync(location);
  const [, host = "", encoded, query = ""] =
    (!isLiteral && /^file:(?:\/\/([^/]*))?([^?#]*)\??([^#]*)/.exec(location)) || [];
  if (host !== "" && host !== "localhost") {
    throw badDatabase("The file: URI names another machine.", "Give file:relative/path or file:///absolute/path.");
  }
  const name =
    encoded?.replace(/(%[0-9a-f]{2})+/gi, (bytes) => Buffer.from(bytes.replaceAll("%", ""), "hex").toString()) ??
    location;
  const parameters = new URLSearchParams(query);
  const mode = parameters.get("mode") ?? "rwc";

  if (mode === "memory" || name === "" || (name === ":memory:" && !isLiteral)) {
    if (!readOnly) return { path: undefined, uri: "file::memory:" };
    throw badDatabase("A database in memory ends with its connection, so it has no index to read.", "Give a file.");
  }
  if (!readOnly && (mode === "ro" || /^(1|yes|true|on)$/i.test(parameters.get("immutable") ?? ""))) {
    throw badDatabase("The file: URI forbids writing, and this command writes.", "Leave out mode=ro and immutable=1.");
  }
  parameters.set("mode", readOnly ? "ro" : mode);
  // A shared cache would lock the reader out while the writer works.
  parameters.delete("cache");
  return { path: resolve(name), uri: `${pathToFileURL(name).href}?${parameters}` };
}

/** What the file system shows of why a file did not open. SQLite has one message for all of it. */
export function fileFault(path: string, readOnly: boolean): { reason: string; hint: string } | undefined {
  const isThere = existsSync(path);
  const folder = dirname(isThere ? realpathSync(path) : path);
  const permit = "Change its permissions, or run this as its owner.";
  if (!existsSync(folder)) return { reason: `there is no folder ${folder}`, hint: "Make it, or check --db." };
  if (!statSync(folder).isDirectory()) return { reason: `${folder} is not a folder`, hint: "Check --db." };
  if (!may(folder, constants.X_OK)) return { reason: `this user may not look into ${folder}`, hint: permit };
  if (isThere && statSync(path).isDirectory()) return { reason: "it is a folder", hint: "Name a file in it." };
  if (isThere && !may(path, constants.R_OK)) return { reason: "this user may not read it", hint: permit };
  if (isThere && !readOnly && !may(path, constants.W_OK)) return { reason: "it is read-only", hint: permit };
  if (may(folder, constants.W_OK) || (readOnly && !isThere)) return undefined;
  return {
    reason: `SQLite keeps two more files beside it, and the folder ${folder} is read-only`,
    hint: readOnly ? `If nothing will write to it, give --db '${pathToFileURL(path).href}?immutable=1'.` : permit,
  };
}

function may(path: string, access: number): boolean {
  try {
    accessSync(path, access);
    return true;
  } catch {
    return false;
  }
}
