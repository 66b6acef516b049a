import { createHash } from "node:crypto";
import type { Hash, Hex } from "viem";
import { InputError } from "../errors.ts";
import { exchange, parseHttpUrl, type Response } from "../http/client.ts";
import { fileChunks, KIB, MIB } from "../input/file.ts";
import { parseMd5 } from "../input/identifiers.ts";
import { quote } from "../input/quote.ts";

const MAX_URL_BYTES = 8 * KIB;
const MAX_FILE_BYTES = 1024 * MIB;
const MAX_DOWNLOAD_BYTES = 64 * MIB;
const DOWNLOAD_TIMEOUT_MS = 60_000;
const MAX_REDIRECTS = 20;

/** The checksum that says that none was given. */
export const NO_CHECKSUM: Hex = `0x${"00".repeat(16)}`;

/** The grounds for a request, a denial or a slash. The contract logs them, and checks nothing. */
export interface Evidence {
  /** Any text, by convention a URL. */
  url: string;
  /** The MD5 of what the URL serves, or zeros. */
  md5: Hex;
}

export interface RecordedEvidence extends Evidence {
  event: "ReclaimProcessStarted" | "Denied" | "Slashed";
  /** Null for a slash. */
  reclaimRequestId: number | null;
  transactionHash: Hash;
  logIndex: number;
}

export function toEvidence({ url = "", md5 = NO_CHECKSUM }: Partial<Evidence>): Evidence {
  if (Buffer.byteLength(url) > MAX_URL_BYTES) {
    throw new InputError(`The URL is longer than ${MAX_URL_BYTES / KIB} KiB.`, {
      code: "BadUrl",
      hint: "Publish the evidence elsewhere, and give its address.",
    });
  }
  return { url, md5: parseMd5(md5) };
}

/** At most what an item's URL adds to a transaction: its call data, its log, and the memory for both. */
export function evidenceGas({ url }: Evidence): number {
  return 60 * Buffer.byteLength(url);
}

export async function md5OfFile(path: string): Promise<Hex> {
  return md5Of(fileChunks(path, MAX_FILE_BYTES));
}

/** Downloads at most 64 MiB, for at most a minute, and keeps only its checksum. */
export async function md5OfUrl(url: string): Promise<Hex> {
  const refuse = (why: string): InputError =>
    new InputError(`The evidence at ${quote(url)} could not be downloaded: ${why}.`, {
      code: "DownloadFailed",
      hint: "Check the URL, or use a local copy with --evidence-file.",
    });
  let target = parseHttpUrl(url);
  const deadline = performance.now() + DOWNLOAD_TIMEOUT_MS;
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    if (target === undefined) throw refuse("its URL is not http or https");
    if (target.username !== "" || target.password !== "") throw refuse("its URL holds a user or a password");
    const timeoutMs = Math.ceil((deadline - performance.now()) / 1000) * 1000;
    const found = await exchange(target, { timeoutMs }, readDownload).catch(({ message }: Error) => {
      throw refuse(message);
    });
    if ("md5" in found) return found.md5;
    target = parseHttpUrl(found.location, target);
  }
  throw refuse("it redirects too often");
}

async function readDownload({ status, headers, chunks }: Response): Promise<{ md5: Hex } | { location: string }> {
  if (status >= 300 && status < 400 && headers.location !== undefined) return { location: headers.location };
  if (status >= 300) throw new Error(`the server answered ${status}`);
  return { md5: await md5Of(chunks(MAX_DOWNLOAD_BYTES)) };
}

async function md5Of(chunks: AsyncIterable<Uint8Array>): Promise<Hex> {
  const hash = createHash("md5");
  for await (const chunk of chunks) hash.update(chunk);
  return `0x${hash.digest("hex")}`;
}
