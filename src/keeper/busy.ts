import { stat } from "node:fs/promises";
import type { ValueNode } from "@humanwhocodes/momoa";
import { InputError } from "../errors.ts";
import { bytesOf, exchange, parseHttpUrl } from "../http/client.ts";
import { formatDuration, formatTime } from "../input/duration.ts";
import { fileError, MIB, readTextFileLeniently } from "../input/file.ts";
import { parseAddress, parseUuid } from "../input/identifiers.ts";
import { membersOf, parseJsonTree } from "../input/json.ts";
import { type Column, parseTable } from "../input/table.ts";
import { decodeTextLeniently } from "../input/text.ts";
import type { Scope } from "../ledger/state.ts";

const MAX_BYTES = 16 * MIB;
const MAX_ROWS = 100_000;
const TIMEOUT_MS = 15_000;
const MAX_CLOCK_SKEW_SECONDS = 300;
const ZONED_TIME = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:?\d\d)$/i;

const columns: Record<Scope, Column> = {
  executor: { names: ["executor_uuid", "executor", "executor_id", "uuid"], required: true },
  miner: { names: ["miner_address", "miner"], required: true },
};

interface Fetched {
  /** For messages. It holds no credential. */
  name: string;
  text: string;
  modifiedAt: number | undefined;
}

interface Listed {
  entries: { line: number; text: string }[];
  updatedAt?: number;
}

/** The busy executors' UUIDs, or in `miner` scope the busy miners' addresses. Any doubt about the list is an error. */
export async function readBusy(source: string, scope: Scope, maxAgeSeconds: number): Promise<Set<string>> {
  const { name, text, modifiedAt } = await (/^\s*https?:/i.test(source) ? download(source) : readLocal(source));
  const { entries, updatedAt = modifiedAt } = text.trimStart().startsWith("{")
    ? parseDocument(text, name)
    : parseRows(text, name, scope);
  assertFresh(name, updatedAt, maxAgeSeconds);

  const parse = scope === "miner" ? parseAddress : parseUuid;
  return new Set(
    entries.map((entry) => {
      try {
        return parse(entry.text);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        throw new InputError(`${name}, line ${entry.line}: ${error.message}`, { hint: error.hint });
      }
    }),
  );
}

async function readLocal(path: string): Promise<Fetched> {
  const { mtimeMs } = await stat(path).catch((error: unknown) => Promise.reject(fileError("read", path, error)));
  return { name: path, text: await readTextFileLeniently(path, MAX_BYTES), modifiedAt: mtimeMs / 1000 };
}

async function download(source: string): Promise<Fetched> {
  const url = parseHttpUrl(source);
  if (url === undefined) throw new InputError("The busy list's URL is not valid.", { hint: "Correct it." });
  const name = `The list at ${url.origin}`;
  const { bytes, modified = "" } = await exchange(url, { timeoutMs: TIMEOUT_MS }, async (response) => {
    if (response.status !== 200) throw new Error(`HTTP ${response.status}`);
    return { bytes: await bytesOf(response, MAX_BYTES), modified: response.headers["last-modified"] };
  }).catch(({ message }: Error) => {
    throw new InputError(`${name} could not be read: ${message}.`, { hint: "Check the server and the URL." });
  });
  return { name, text: decodeTextLeniently(bytes, name), modifiedAt: Date.parse(modified) / 1000 || undefined };
}

function parseDocument(text: string, name: string): Listed {
  const root = parseJsonTree(text, name);
  const members = root.type === "Object" ? membersOf(root, name) : new Map<string, ValueNode>();
  const [busy, time] = [members.get("busy"), members.get("updatedAt")];
  let updatedAt = time?.type === "Number" ? time.value : Number.NaN;
  if (time?.type === "String" && ZONED_TIME.test(time.value)) updatedAt = Date.parse(time.value) / 1000;
  if (busy?.type !== "Array" || Number.isNaN(updatedAt)) {
    throw new InputError(`${name} needs a "busy" list, and "updatedAt" in Unix seconds or ISO 8601 with a zone.`, {
      hint: 'Write {"updatedAt": "2030-01-31T08:00:00Z", "busy": ["…"]}.',
    });
  }
  const entries = busy.elements.map(({ value }) => ({
    line: value.loc.start.line,
    text: value.type === "String" ? value.value : value.type,
  }));
  return { entries, updatedAt };
}

function parseRows(text: string, name: string, scope: Scope): Listed {
  const { rows } = parseTable(text, name, { columns: { id: columns[scope] }, maxRows: MAX_ROWS });
  const entries = rows.map(({ line, cells, fault }) => {
    if (fault !== undefined) throw new InputError(`${name}, line ${line}: ${fault}`, { hint: "Correct the list." });
    return { line, text: cells.id ?? "" };
  });
  return { entries };
}

function assertFresh(name: string, updatedAt: number | undefined, maxAgeSeconds: number): void {
  if (updatedAt === undefined) {
    throw new InputError(`${name} does not say how old it is.`, { hint: 'Send "updatedAt", or Last-Modified.' });
  }
  const age = Date.now() / 1000 - updatedAt;
  if (age < -MAX_CLOCK_SKEW_SECONDS) {
    throw new InputError(`${name} is dated in the future.`, {
      hint: "Give seconds, not milliseconds, and check the clock.",
    });
  }
  if (age > maxAgeSeconds) {
    const when = formatTime(Math.floor(Math.max(0, updatedAt)));
    throw new InputError(`${name} is stale: it is from ${when}, over ${formatDuration(maxAgeSeconds)} ago.`, {
      hint: "Write it again more often, even if nothing has changed.",
    });
  }
}
