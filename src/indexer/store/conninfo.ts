// Reads the location of a PostgreSQL database as psql does. Any part of it may be a password, so no error quotes it.
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import type { InputError } from "../../errors.ts";
import { badDatabase } from "./failure.ts";

/** libpq's parameters, by keyword. A list, such as of hosts, is separated by commas. */
export type Conninfo = Readonly<Record<string, string | undefined>>;

/** Gives a variable such as `PGHOST` or `HOME`. */
export type Variables = (name: string) => string | undefined;

/** The keywords that a variable can give. */
const variableOf: Readonly<Record<string, string>> = {
  host: "PGHOST",
  hostaddr: "PGHOSTADDR",
  port: "PGPORT",
  dbname: "PGDATABASE",
  user: "PGUSER",
  password: "PGPASSWORD",
  passfile: "PGPASSFILE",
  service: "PGSERVICE",
  options: "PGOPTIONS",
  application_name: "PGAPPNAME",
  connect_timeout: "PGCONNECT_TIMEOUT",
  target_session_attrs: "PGTARGETSESSIONATTRS",
  sslmode: "PGSSLMODE",
  sslnegotiation: "PGSSLNEGOTIATION",
  sslcert: "PGSSLCERT",
  sslkey: "PGSSLKEY",
  sslrootcert: "PGSSLROOTCERT",
  sslcrl: "PGSSLCRL",
  ssl_min_protocol_version: "PGSSLMINPROTOCOLVERSION",
  ssl_max_protocol_version: "PGSSLMAXPROTOCOLVERSION",
  channel_binding: "PGCHANNELBINDING",
  gssencmode: "PGGSSENCMODE",
  requirepeer: "PGREQUIREPEER",
  require_auth: "PGREQUIREAUTH",
};

const OTHER_KEYWORDS =
  /^(keepalives(_idle|_interval|_count)?|ssl(password|sni|compression|crldir|certmode)|requiressl|client_encoding|fallback_application_name|tcp_user_timeout|load_balance_hosts|krbsrvname|gsslib|gssdelegation)$/;

/** A keyword and its value, which is quoted or has no bare space. */
const PAIR = /\s*(\w+)\s*=\s*(?:'((?:\\.|[^\\'])*)'|(?!')((?:\\.|[^\\\s])*))\s*/gsy;
const URL_PARTS = /^postgres(?:ql)?:\/\/(?:((?:(?!\?\w+=)[^/])*)@)?([^/?]*)(?:\/([^?]*))?(?:\?(.*))?$/is;

/** Whether it is a `postgres://` URL, or starts as `host=… dbname=…` does. */
export function isConninfo(location: string): boolean {
  return /^postgres(ql)?:\/\//i.test(location) || isKeyword(/^\s*(\w+)\s*=/.exec(location)?.[1] ?? "");
}

/** What the location says comes first, then what its service says, and then the variables. */
export function readConninfo(location: string, variables: Variables): Conninfo {
  const given = withoutBlanks(URL_PARTS.test(location) ? parseUrl(location) : parsePairs(location));
  const defaults = withoutBlanks(Object.entries(variableOf).map(([keyword, name]) => [keyword, variables(name)]));
  const service = given.service ?? defaults.service;
  const info = { ...defaults, ...(service !== undefined && readService(service, variables)), ...given };
  if (!/^[\d, ]*$/.test(info.port ?? "") || info.port?.split(",").some((port) => Number(port) > 65_535)) {
    throw malformed("its port is not a number up to 65535");
  }
  return info;
}

/** The password of the first line that fits a host, port, database and user. */
export function readPassword(path: string, wanted: readonly string[]): string | undefined {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile()) return undefined;
  if (process.platform !== "win32" && (stats.mode & 0o077) !== 0) {
    throw badDatabase(`Other users can read the password file ${path}, so it is not used.`, "Run `chmod 600` on it.");
  }
  for (const line of readFileSync(path, "utf8").split(/\r?\n/)) {
    const fields = [...line.matchAll(/((?:\\.|[^\\:])*)(?::|$)/g)].map(([, field = ""]) => field);
    const fits = wanted.every((value, at) => fields[at] === "*" || unescaped(fields[at] ?? "") === value);
    if (fits && !line.startsWith("#")) return unescaped(fields[wanted.length] ?? "");
  }
  return undefined;
}

type Pairs = (readonly [keyword: string, value: string | undefined])[];

/** Other programs add parameters of their own to a URL, so one that is not known is passed over. */
function parseUrl(location: string): Pairs {
  const [, credentials = "", servers = "", dbname = "", query = ""] = URL_PARTS.exec(location) ?? [];
  if (dbname.includes("@")) throw malformed("there is an @ after the first /");
  const [user = "", ...password] = credentials.split(":");
  const places = servers.split(",").map((server) => /^(?:\[(.*)\]|([^:]*))(?::(.*))?$/s.exec(server) ?? []);
  const parameters = query.split("&").map((pair) => /^([^=]*)=?(.*)$/s.exec(pair)?.slice(1) as [string, string]);
  const pairs: [string, string][] = [
    ["user", user],
    ["password", password.join(":")],
    ["host", places.map(([, inBrackets, bare]) => inBrackets ?? bare).join(",")],
    ["port", places.map(([, , , port]) => port).join(",")],
    ["dbname", dbname],
    // URL builders write a space as a plus. No option of the server needs a real one.
    ...parameters.map(([keyword, value]): [string, string] => [
      keyword,
      keyword === "options" ? value.replaceAll("+", " ") : value,
    ]),
  ];
  return pairs.map(([keyword, value]) => [keyword, value.replace(/(%[0-9a-f]{2})+/gi, decodeBytes)]);
}

function parsePairs(location: string): Pairs {
  const matches = [...location.matchAll(PAIR)];
  if (matches.map(([text]) => text).join("") !== location) throw malformed("it is not a list of keyword=value");
  const stranger = matches.findIndex(([, keyword = ""]) => !isKeyword(keyword));
  if (stranger !== -1) throw malformed(`its keyword number ${stranger + 1} is not one that psql knows`);
  return matches.map(([, keyword = "", quoted, bare = ""]) => [keyword, unescaped(quoted ?? bare)]);
}

function readService(name: string, variables: Variables): Conninfo {
  const home = variables("HOME");
  const paths = [
    variables("PGSERVICEFILE") ?? (home && join(home, ".pg_service.conf")),
    join(variables("PGSYSCONFDIR") ?? "/etc/postgresql-common", "pg_service.conf"),
  ].filter((path) => path !== undefined);
  for (const path of paths.filter((each) => statSync(each, { throwIfNoEntry: false })?.isFile())) {
    const sections = readFileSync(path, "utf8").split(/^\s*(?=\[)/m);
    const lines = sections.find((section) => section.startsWith(`[${name}]`))?.matchAll(/^\s*(\w+)=(.*)$/gm);
    if (lines !== undefined)
      return withoutBlanks([...lines].map(([, keyword = "", value]) => [keyword, value?.trim()]));
  }
  throw badDatabase(
    `The database's service is not defined in ${paths.join(" or ")}.`,
    "Check its name, or name the file in PGSERVICEFILE.",
  );
}

function isKeyword(word: string): boolean {
  return Object.hasOwn(variableOf, word) || OTHER_KEYWORDS.test(word);
}

function withoutBlanks(pairs: Pairs): Conninfo {
  return Object.fromEntries(
    pairs.filter(([keyword, value = ""]) => value !== "" && !(keyword === "port" && /^,+$/.test(value))),
  );
}

function unescaped(text: string): string {
  return text.replace(/\\(.)/gs, "$1");
}

function decodeBytes(escapes: string): string {
  return Buffer.from(escapes.replaceAll("%", ""), "hex").toString();
}

function malformed(reason: string): InputError {
  return badDatabase(
    `The PostgreSQL location cannot be read: ${reason}.`,
    "Give postgres://user:password@host:port/database with special characters percent-encoded, or host=… dbname=….",
  );
}
