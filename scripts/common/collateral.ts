import { type Command, Option } from "commander";
import type { Address, Hex } from "viem";
import { CollateralClient } from "../../src/collateral/client.ts";
import type { ClosedReclaim } from "../../src/collateral/close.ts";
import { type Scope, scopes } from "../../src/collateral/contract.ts";
import { type Evidence, md5OfFile, md5OfUrl, NO_CHECKSUM, toEvidence } from "../../src/collateral/evidence.ts";
import { type VerifyOptions, verify } from "../../src/deployment/verify.ts";
import { RefusedError } from "../../src/errors.ts";
import { assertWholeRao, parseTao } from "../../src/input/amount.ts";
import { parseDuration } from "../../src/input/duration.ts";
import { parseMd5, parseUuid } from "../../src/input/identifiers.ts";
import { oneOf, parsed, usageError } from "./options.ts";
import { type Column, facts, taoColumn, tell } from "./output.ts";
import type { Session } from "./session.ts";

export async function readingClient(session: Session): Promise<CollateralClient> {
  return new CollateralClient(await session.chain(), await session.contractAddress("collateral"));
}

export async function writingClient(session: Session): Promise<CollateralClient> {
  const sender = await session.sender();
  return new CollateralClient(await session.chain(), await session.contractAddress("collateral"), sender);
}

export async function assertVerified(
  { chain, address }: CollateralClient,
  { expectedTrustee, expectedNetuid }: VerifyOptions,
): Promise<void> {
  const { verified, checks } = await verify(chain, address, {
    expectedKind: "collateral",
    expectedTrustee,
    expectedNetuid,
  });
  if (verified) return;
  throw new RefusedError(`The contract at ${address} did not pass verification, so nothing was sent.`, {
    code: "NotVerified",
    hint: "Check the address with the validator. `deposit --skip-verify` is only for a contract that you trust for another reason.",
    details: checks
      .filter(({ status }) => status !== "passed")
      .map(({ name, status, detail }) => `${name} ${status}: ${detail}`),
  });
}

export interface TermsFlags {
  decisionTimeout?: number;
  minCollateralIncrease?: bigint;
  scope?: Scope;
}

/** The settings of a new contract. */
export function addTermsOptions(command: Command): Command {
  return command
    .addOption(parsed("--decision-timeout <duration>", "how long a request can be denied (default: 5d)", parseDuration))
    .addOption(
      parsed("--min-collateral-increase <amount>", "the smallest deposit, in TAO (default: 0.01)", parsePositiveTao),
    )
    .addOption(
      parsed("--scope <scope>", "a position for each executor or each miner (default: executor)", oneOf(scopes)),
    );
}

export function warnOfShortTimeout(session: Session, decisionTimeout: number | undefined): void {
  if (decisionTimeout === undefined || decisionTimeout >= 3600) return;
  session.warn(
    "The decision timeout is under an hour, which leaves little time to deny a request, and it cannot be changed.",
  );
}

export function parsePositiveTao(text: string): bigint {
  const wei = parseTao(text);
  assertWholeRao(wei);
  return wei;
}

export interface PositionFlags {
  executorUuid?: string;
  amountTao?: bigint;
  file?: string;
}

export function addPositionOptions(command: Command, columns: string): Command {
  const file = new Option("--file <path>", `many rows, as CSV or JSON, with the columns ${columns}`);
  return command
    .addOption(parsed("--executor-uuid <uuid>", "the executor; leave it out in miner scope", parseUuid))
    .addOption(parsed("--amount-tao <amount>", "the amount, such as 1.5", parsePositiveTao))
    .addOption(file.conflicts(["executorUuid", "amountTao", "minerAddress", "all"]));
}

export function requireAmount({ amountTao }: PositionFlags, alternatives: string): bigint {
  if (amountTao === undefined) throw usageError("No amount was given.", `Give --amount-tao, ${alternatives}.`);
  return amountTao;
}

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

export const requestColumn: Column<{ reclaimRequestId: number }> = {
  header: "Request",
  cell: ({ reclaimRequestId }) => String(reclaimRequestId),
  alignRight: true,
};
export const minerColumn: Column<{ miner: Address }> = { header: "Miner", cell: ({ miner }) => miner };
export const executorColumn: Column<{ executorUuid: string | null }> = {
  header: "Executor",
  cell: ({ executorUuid }) => executorUuid ?? "",
};
export const amountColumn: Column<{ amount: bigint }> = taoColumn("Amount", ({ amount }) => amount);
export const closedColumns: Column<ClosedReclaim>[] = [requestColumn, minerColumn, executorColumn, amountColumn];

/** The ids that a batch was given and did not close. */
export function skippedIds(ids: readonly number[], results: readonly { reclaimRequestId: number }[]): number[] {
  const closed = new Set(results.map((result) => result.reclaimRequestId));
  return [...new Set(ids)].filter((id) => !closed.has(id));
}

export function describeSkipped(skipped: readonly number[], why: string): string[] {
  return skipped.length === 0 ? [] : [`Skipped, as ${why}: ${skipped.join(", ")}`];
}
