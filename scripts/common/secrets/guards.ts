// A secret that is pasted into the wrong place would be printed, sent to the node, or published for ever.
import { readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { InputError } from "../../../src/errors.ts";

const KEY_FLAGS = ["--private-key"];
const NODE_FLAGS = ["--rpc-url", "--fallback-rpc-url"];
/** One gateway may stand before several services. */
const URL_FLAGS = [...NODE_FLAGS, "--busy", "--webhook-url", "--db"];

/** Their values are printed, and become the names of files. */
const NAME_FLAG = /^(-w|-H|--wallet.*|--keyfile|--db)$/;
const KEY_OR_PHRASE = /^\s*((0x)?([0-9a-f]{64}){1,2}|([a-z]+\s+){11,}[a-z]+)\s*$/i;
/** Where a wallet keeps a secret, which may be bare hex. */
const WALLET_FILE = /\/(coldkey|(hotkeys|h160)\/[^/]+)(?<!pub\.txt)$/;
/** A bare key or a seed phrase, with room for a note. A longer text may be a list of words. */
const MAX_BARE_SECRET_BYTES = 1024;
/**
 * Twelve words of a phrase's length, with none of those that hold a sentence together, which no phrase has. The real list
 * of words would add 266 kB to the start of every command.
 */
const PHRASE =
  /(?:\b(?!(?:the|and|for|was|were|not|did|has|had|are|with|from|its|but)\b)[a-z]{3,8}(?:\s+|\b(?!\s))){12}/;

/** Templates of `.env` have a key such as 0x00…00 or 0x00…01, which honest data holds too. */
const PLACEHOLDER = /^0{32}/;

/** Unlike `rpc` or `bittensor-mainnet-v1`, a token is long and has several digits. */
const TOKEN = /^(?=.{16})(\D*\d){3}/;

/** The secret fields of EVM and Bittensor key files and of `.env`, and the marks of encrypted key files. */
const KEY_FILE =
  /(private_?key|secret_?seed)["']? ?[:=] ?["']?(0x)?[0-9a-f]{64}|"secretPhrase": ?"[a-z]|^\$(NACL|ANSIBLE_VAULT)|"kdfparams": ?\{/i;

interface Secret {
  name: string;
  /** In lower case. */
  text: string;
  /** A key is also known as bytes. */
  bytes?: Buffer;
}

interface Publication {
  what: string;
  bytes: Buffer;
  /** In lower case. */
  text: string;
}

// A key may be opened before or after the data is read, so each is checked against those of the other list.
const secrets: Secret[] = [];
const publications: Publication[] = [];

/** Guards the nodes' URLs, and refuses what should be a name or a path if it has the shape of a key, whoever's it is. */
export function guardCommandLine(): void {
  for (const { flag, value } of commandLine()) {
    if (NODE_FLAGS.includes(flag)) guardNodeUrl(value, flag);
    if (NAME_FLAG.test(flag)) assertNotSecret(value, flag);
    if (WALLET_FILE.test(resolve(value))) guardKey(bareHexIn(value), value);
  }
}

export function looksLikeSecret(text: string): boolean {
  return KEY_OR_PHRASE.test(text);
}

export function assertNotSecret(value: string, source: string): void {
  if (!looksLikeSecret(value)) return;
  throw misplaced(`${source} takes a name or a path, and was given what looks like a key or a seed phrase.`);
}

/** Refuses the command if one of its arguments holds this key, and remembers it for `assertPublic`. */
export function guardKey(value: string, source: string): void {
  const [digits] = /[0-9a-f]{64}/.exec(value.toLowerCase()) ?? [];
  if (digits === undefined || PLACEHOLDER.test(digits)) return;
  guard({ name: `the private key from ${source}`, text: digits, bytes: Buffer.from(digits, "hex") }, KEY_FLAGS);
}

/** As `guardKey`, for the password and the tokens in a node's URL. */
export function guardNodeUrl(value: string, source: string): void {
  if (!URL.canParse(value)) return;
  const { username, password, pathname, search } = new URL(value);
  const tokens = `${pathname}${search}`.split(/[/?&=]/).filter((part) => TOKEN.test(part));
  for (const text of password === "" ? tokens : [`${username}:${password}@`, ...tokens]) {
    guard({ name: `the credential from ${source}`, text: text.toLowerCase() }, URL_FLAGS);
  }
}

/** Refuses data that is about to go on the chain, if it holds a secret of this run or is a key file. */
export function assertPublic(data: string | Uint8Array, what: string): void {
  const bytes = typeof data === "string" ? Buffer.from(data) : Buffer.from(data.buffer, data.byteOffset, data.length);
  const publication = { what, bytes, text: searchableText(bytes) };
  for (const secret of secrets) assertApart(secret, publication);
  if (KEY_FILE.test(publication.text)) throw wouldBePublic(`${what} holds a key`);
  if (bytes.length <= MAX_BARE_SECRET_BYTES && PHRASE.test(publication.text)) {
    throw wouldBePublic(`${what} holds what looks like a seed phrase`);
  }
  publications.push(publication);
}

/** As `assertPublic`, for the URL of evidence, which may be taken for a node's. */
export function assertPublicUrl(url: string, what: string): void {
  assertPublic(url, what);
  if (/^\s*wss?:\/\/|^\s*\w+:\/\/[^\s/@:]*:[^\s/@]+@/i.test(url)) {
    throw wouldBePublic(`${what} is a node's URL or holds a password`);
  }
}

function guard(secret: Secret, ownFlags: readonly string[]): void {
  secrets.push(secret);
  for (const publication of publications) assertApart(secret, publication);
  for (const { flag, value } of commandLine()) {
    if (ownFlags.includes(flag) || !value.toLowerCase().includes(secret.text)) continue;
    throw misplaced(`${flag === "" ? "An argument" : `The value after ${flag}`} holds ${secret.name}.`);
  }
}

/** Only its place tells such a file from one that holds a hash. Whoever opens the path reports what is wrong with it. */
function bareHexIn(path: string): string {
  try {
    const stats = statSync(path);
    const text = stats.isFile() && stats.size <= MAX_BARE_SECRET_BYTES ? searchableText(readFileSync(path)) : "";
    return text.includes("{") ? "" : text;
  } catch {
    return "";
  }
}

/** Each argument, with the flag before it, if there is one. */
function commandLine(): { flag: string; value: string }[] {
  const args = process.argv.slice(2).flatMap((arg) => /^(--[\w.-]+)=(.*)$/s.exec(arg)?.slice(1) ?? arg);
  return args.map((value, at) => ({ flag: /^--?[a-z.-]+$/i.exec(args[at - 1] ?? "")?.[0] ?? "", value }));
}

/** Without its NULs, UTF-16 reads as ASCII. `replaceAll` would take a gigabyte over the NULs of a large checkpoint. */
function searchableText(bytes: Buffer): string {
  const kept = Buffer.allocUnsafe(bytes.length);
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] !== 0) kept[length++] = bytes[at] as number;
  }
  return kept.toString("latin1", 0, length).toLowerCase();
}

function assertApart(secret: Secret, { what, bytes, text }: Publication): void {
  if (text.includes(secret.text) || (secret.bytes !== undefined && bytes.includes(secret.bytes))) {
    throw wouldBePublic(`${what} holds ${secret.name}`);
  }
}

function wouldBePublic(cause: string): InputError {
  return misplaced(`${cause}, and anyone could read it on the chain.`);
}

export function misplaced(message: string): InputError {
  return new InputError(message, {
    code: "MisplacedSecret",
    hint: "Nothing was sent. Give what belongs there, and take any secret out of your shell's history.",
  });
}
