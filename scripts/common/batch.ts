import type { Outcome, SendOptions } from "../../src/chain/sending/operation.ts";
import { type BatchFile, type BatchRow, type LineNote, readBatchFile } from "../../src/collateral/batch-file.ts";
import { type Evidence, md5OfUrl } from "../../src/collateral/evidence.ts";
import { InputError, ItemsRefusedError, RefusedError } from "../../src/errors.ts";
import { type EvidenceFlags, evidenceFrom } from "./collateral.ts";
import { usageError } from "./options.ts";
import { plural } from "./output.ts";
import type { Session } from "./session.ts";

type Send<Item, Result> = (rows: BatchRow[], options: SendOptions<Item, Result>) => Promise<Outcome<Result>>;

/** The part of a write that comes from a batch file. */
export interface BatchWrite<Item, Result> {
  lines: number[];
  send(options: SendOptions<Item, Result>): Promise<Outcome<Result>>;
}

/** Reads a batch file, and fails unless every row is good. Whatever is wrong with a row is reported by its line. */
export async function loadBatch<Item, Result>(
  session: Session,
  path: string,
  kind: "deposit" | "reclaim" | "slash",
  send: Send<Item, Result>,
): Promise<BatchWrite<Item, Result>> {
  const file = await readBatchFile(path, kind);
  const { rows, repeats } = file;
  if (file.faults.length > 0) {
    const faults = [...file.faults, ...(await faultsOnChain(file, send))];
    throw new InputError(headline(path, faults), {
      code: "BadRows",
      hint: "Correct the file.",
      details: byLine([...faults, ...repeats]),
    });
  }
  for (const note of byLine(repeats)) session.warn(`${path}, ${note}`);

  return {
    lines: rows.map((row) => row.line),
    async send(options: SendOptions<Item, Result>): Promise<Outcome<Result>> {
      try {
        return await send(rows, options);
      } catch (error) {
        if (!(error instanceof ItemsRefusedError)) throw error;
        const faults = notesOf(error, rows);
        throw new RefusedError(headline(path, faults), {
          code: error.code,
          hint: "Correct the file.",
          details: byLine(faults),
        });
      }
    },
  };
}

/** Gives each row its evidence: its own if it has a URL or an MD5, and otherwise that of the flags. */
export async function withEvidence(rows: readonly BatchRow[], flags: EvidenceFlags): Promise<(BatchRow & Evidence)[]> {
  const common = await evidenceFrom(flags.url === undefined ? { ...flags, fetch: false } : flags);
  const fetched = new Map<string, Evidence["md5"]>();
  const result: (BatchRow & Evidence)[] = [];
  for (const row of rows) {
    const { url } = row;
    if (
      url !== undefined &&
      row.md5 === undefined &&
      (flags.md5 ?? flags.evidenceFile) !== undefined &&
      url !== flags.url
    ) {
      throw usageError(
        `Line ${row.line} has a URL of its own, which the MD5 flag may not match.`,
        "Add an md5 column, or use --fetch.",
      );
    }
    if (url !== undefined && row.md5 === undefined && flags.fetch && !fetched.has(url))
      fetched.set(url, await md5OfUrl(url));
    result.push({ ...row, url: url ?? common.url, md5: row.md5 ?? fetched.get(url ?? "") ?? common.md5 });
  }
  return result;
}

/** Tries the good rows of a bad file too, so that one round of corrections is enough. It stops before sending. */
async function faultsOnChain<Item, Result>({ rows }: BatchFile, send: Send<Item, Result>): Promise<LineNote[]> {
  if (rows.length === 0) return [];
  const stop = (): never => {
    throw new Error("Only checking");
  };
  const error: unknown = await send(rows, { confirm: stop }).catch((thrown: unknown) => thrown);
  return error instanceof ItemsRefusedError ? notesOf(error, rows) : [];
}

function notesOf({ problems }: ItemsRefusedError, rows: readonly BatchRow[]): LineNote[] {
  return problems.map(({ index, message }) => ({ line: rows[index]?.line ?? 0, message }));
}

function headline(path: string, faults: readonly LineNote[]): string {
  return `${path} has ${plural(new Set(faults.map(({ line }) => line)).size, "bad row")}, so nothing was sent.`;
}

function byLine(notes: readonly LineNote[]): string[] {
  return notes.toSorted((a, b) => a.line - b.line).map(({ line, message }) => `line ${line}: ${message}`);
}
