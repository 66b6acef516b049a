import { type Command, Option } from "commander";
import type { Hex } from "viem";
import { type Evidence, md5OfFile, md5OfUrl, NO_CHECKSUM, toEvidence } from "../../../src/index.ts";
import { parseMd5 } from "../../../src/input/identifiers.ts";
import { assertPublicUrl } from "../secrets/guards.ts";
import { type Column, facts, tell } from "../terminal/output.ts";
import { parsed, usageError } from "./options.ts";

export interface EvidenceFlags {
  url?: string;
  md5?: Hex;
  evidenceFile?: string;
  fetch?: boolean;
}

export function addEvidenceOptions(command: Command): Command {
  return command
    .optionsGroup("Evidence:")
    .option("--url <text>", "where the evidence is; it is public, and may be any text")
    .addOption(parsed("--md5 <hex>", "the evidence's MD5", parseMd5).conflicts(["evidenceFile", "fetch"]))
    .addOption(new Option("--evidence-file <path>", "take the MD5 from this local copy").conflicts("fetch"))
    .option("--fetch", "take the MD5 from a download of the URL (at most 64 MiB)");
}

export async function evidenceFrom({ url, md5, evidenceFile, fetch }: EvidenceFlags): Promise<Evidence> {
  assertPublicUrl(url ?? "", "--url");
  if (evidenceFile !== undefined) return toEvidence({ url, md5: await md5OfFile(evidenceFile) });
  if (!fetch) return toEvidence({ url, md5 });
  if (url === undefined) throw usageError("--fetch has nothing to download.", "Give --url.");
  return toEvidence({ url, md5: await download(url) });
}

/** The MD5 of what a URL serves. */
export function download(url: string): Promise<Hex> {
  tell(`Downloading ${url}`);
  return md5OfUrl(url);
}

/** The evidence of a preview. Rows that differ show theirs in `evidenceColumns` instead. */
export function describeEvidence(items: readonly Evidence[]): string[] {
  const zeroNote = "zero, since no --evidence-file, --md5 or --fetch was given";
  const [first] = items;
  if (first !== undefined && shareEvidence(items)) {
    if (first.url === "" && first.md5 === NO_CHECKSUM) return ["No evidence is recorded."];
    return facts({ URL: first.url || "none", MD5: first.md5 === NO_CHECKSUM ? zeroNote : first.md5 });
  }
  return items.some(({ md5 }) => md5 === NO_CHECKSUM) ? ["Where a row has no MD5, it is zero."] : [];
}

export function evidenceColumns(items: readonly Evidence[]): Column<Evidence>[] {
  if (shareEvidence(items)) return [];
  return [
    { header: "MD5", cell: ({ md5 }) => (md5 === NO_CHECKSUM ? "" : md5) },
    { header: "URL", cell: ({ url }) => url },
  ];
}

function shareEvidence(items: readonly Evidence[]): boolean {
  return items.every(({ url, md5 }) => url === items[0]?.url && md5 === items[0].md5);
}
