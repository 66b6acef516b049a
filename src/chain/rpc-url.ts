import { InputError } from "../errors.ts";

const SHORT_TEXT = 6;

/** A node's URL, taken apart so that its credentials reach the node and nothing else. */
export interface RpcUrl {
  /** For HTTP, whatever scheme was given, and without the user and password, which are in `headers`. */
  url: URL;
  headers: Record<string, string>;
  /** The URL without its user, password, path and query, any of which may be a credential. */
  origin: string;
  isWebSocket: boolean;
  /** Removes the credentials from text that the server wrote. */
  redact(text: string): string;
}

export function parseRpcUrl(text: string): RpcUrl {
  const given = text.trim();
  if (!/^(http|ws)s?:\/\//i.test(given) || !URL.canParse(given)) {
    throw new InputError("The RPC URL is not a valid URL.", {
      code: "BadUrl",
      hint: "It must start with http://, https://, ws:// or wss://.",
    });
  }
  const url = new URL(given.replace(/^ws/i, "http"));
  const headers: Record<string, string> = {};
  const secrets = secretsOf(url);
  if (url.username !== "" || url.password !== "") {
    const token = Buffer.from([url.username, url.password].map(decodeLeniently).join(":")).toString("base64");
    headers.authorization = `Basic ${token}`;
    secrets.push(token);
    url.username = "";
    url.password = "";
  }
  const pattern = patternOf(secrets);
  return {
    url,
    headers,
    origin: new URL(given).origin,
    isWebSocket: /^ws/i.test(given),
    redact: (words) => (pattern === undefined ? words : words.replace(pattern, "…")),
  };
}

/** The parts of a URL that may be a credential, both as they travel and decoded. */
function secretsOf({ username, password, pathname, search, searchParams }: URL): string[] {
  const parts = [...`${pathname}${search}`.split(/[/?&=]/), ...searchParams.values()];
  const secrets = [username, password, ...parts.filter((part) => part.length >= SHORT_TEXT)];
  return [...secrets, ...secrets.map(decodeLeniently)].filter((secret) => secret !== "");
}

/** The longest goes first, so that none is left half shown. A short one counts only as a word of its own. */
function patternOf(secrets: string[]): RegExp | undefined {
  const patterns = secrets
    .toSorted((a, b) => b.length - a.length)
    .map((secret) => {
      const literal = secret.replace(/[^\w]/g, "\\$&");
      return secret.length < SHORT_TEXT ? `(?<!\\w)${literal}(?!\\w)` : literal;
    });
  return patterns.length === 0 ? undefined : new RegExp(patterns.join("|"), "g");
}

function decodeLeniently(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
