import { type Address, type Hex, isAddressEqual } from "viem";
import { InputError, ItemsRefusedError, RefusedError } from "../../../src/errors.ts";
import type { Outcome, SendOptions } from "../../../src/index.ts";
import { type BatchKind, type BatchRow, previewOf, readBatchFile } from "../../../src/index.ts";
import { quote } from "../../../src/input/quote.ts";
import { byLine, type LineNote } from "../../../src/input/rows.ts";
import { assertPublicUrl } from "../secrets/guards.ts";
import type { Session } from "../session/session.ts";
import { plural } from "../terminal/output.ts";
import { download, type EvidenceFlags, evidenceFrom } from "./evidence.ts";
import { partyColumnParser } from "./hotkeys.ts";
import { usageError } from "./options.ts";

type Send<Item, Result> = (rows: BatchRow[], options: SendOptions<Item, Result>) => Promise<Outcome<Result>>;

/** The part of a write that comes from a batch file. */
export interface BatchWrite<Item, Result> {
  lines: number[];
  send(options: SendOptions<Item, Result>): Promise<Outcome<Result>>;
}

/** Reads a batch file, and fails unless every row is good. Whatever is wrong with a row is reported by its line. */
export async function loadBatch<Item, Result>(
  session: Session,
  source: { path: string; kind: BatchKind; evidence?: EvidenceFlags },
  send: Send<Item, Result>,
): Promise<BatchWrite<Item, Result>> {
  const { path, kind, evidence = {} } = source;
  const file = await readBatchFile(path, kind, (cells) => partyColumnParser(session, cells));
  if (file.ignoredColumns.length > 0) {
    session.warn(`${path} has columns that are not read: ${file.ignoredColumns.map(quote).join(", ")}.`);
  }

  for (const { line, url } of file.rows) assertPublicUrl(url ?? "", `The URL on line ${line} of ${path}`);

  const faults = [...file.faults, ...(kind === "slash" ? [] : await rowsOfOtherMiners(session, file.rows))];
  if (faults.length > 0) {
    const all = [...faults, ...(await faultsOnChain(file.rows, send))];
    throw new InputError(headline(path, all), {
      code: "BadRows",
      hint: "Correct the file.",
      details: byLine([...all, ...file.warnings]),
    });
  }
  for (const note of byLine(file.warnings)) session.warn(`${path}, ${note}`);
  const rows = await withEvidence(file.rows, evidence);

  return {
    lines: rows.map((row) => row.line),
    async send(options: SendOptions<Item, Result>): Promise<Outcome<Result>> {
      try {
        return await send(rows, options);
      } catch (error) {
        if (!(error instanceof ItemsRefusedError)) throw error;
        const notes = notesOf(error, rows);
        throw new RefusedError(headline(path, notes), {
          code: error.code,
          hint: "Correct the file.",
          details: byLine(notes),
        });
      }
    },
  };
}

/** A deposit or a request is always the sender's own, whatever the file says. */
async function rowsOfOtherMiners(session: Session, rows: readonly BatchRow[]): Promise<LineNote[]> {
  if (rows.every(({ miner }) => miner === undefined)) return [];
  const { address } = await session.account();
  return rows
    .filter(({ miner }) => !isAddressEqual(miner ?? address, address))
    .map(({ line, miner }) => ({ line, message: `It is for ${miner}, but this key acts only for ${address}.` }));
}

/** Gives each row its evidence: its own URL and MD5 where it has them, and otherwise those of the flags. */
async function withEvidence(rows: readonly BatchRow[], flags: EvidenceFlags): Promise<BatchRow[]> {
  const rowsHaveUrls = rows.some(({ url }) => url !== undefined);
  const common = await evidenceFrom({ ...flags, fetch: flags.fetch && (flags.url !== undefined || !rowsHaveUrls) });
  const checksums = new Map<string, Hex>([[common.url, common.md5]]);

  const result: BatchRow[] = [];
  for (const row of rows) {
    const url = row.url ?? common.url;
    if (row.md5 === undefined && !checksums.has(url)) {
      if (flags.fetch) checksums.set(url, await download(url));
      else if ((flags.md5 ?? flags.evidenceFile) !== undefined) {
        throw usageError(
          `Line ${row.line} has a URL of its own, which the MD5 flag may not match.`,
          "Add an md5 column, or use --fetch.",
        );
      }
    }
    result.push({ ...row, url, md5: row.md5 ?? checksums.get(url) });
  }
  return result;
}

/** Tries the good rows of a bad file too, so that one round of corrections is enough. It stops before sending. */
async function faultsOnChain<Item, Result>(rows: BatchRow[], send: Send<Item, Result>): Promise<LineNote[]> {
  if (rows.length === 0) return [];
  const error: unknown = await previewOf<Item, Address>((options) => send(rows, options)).catch(
    (thrown: unknown) => thrown,
  );
  return error instanceof ItemsRefusedError ? notesOf(error, rows) : [];
}

function notesOf({ problems }: ItemsRefusedError, rows: readonly BatchRow[]): LineNote[] {
  return problems.map(({ index, message }) => ({ line: rows[index]?.line ?? 0, message }));
}

function headline(path: string, faults: readonly LineNote[]): string {
  return `${path} has ${plural(new Set(faults.map(({ line }) => line)).size, "bad row")}, so nothing was sent.`;
}
