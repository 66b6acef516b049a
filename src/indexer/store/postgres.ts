import { existsSync } from "node:fs";
import { join } from "node:path";
import { type Dialect, PostgresDialect } from "kysely";
import type { Pool, PoolClient, PoolConfig } from "pg";
import { type Conninfo, readPassword, type Variables } from "./conninfo.ts";
import { badDatabase } from "./failure.ts";
import { tlsChoices } from "./postgres-tls.ts";

const SOCKET_FOLDERS = ["/var/run/postgresql", "/tmp"];
const CONNECT_SECONDS = 10;
/** The driver's own parameters, which it gives to the server or keeps itself. */
const TIMEOUTS = ["statement_timeout", "lock_timeout", "idle_in_transaction_session_timeout", "query_timeout"];

/** With no keep-alive, a query to a server whose machine has vanished would wait for ever. */
const KEEP_ALIVE = { keepAlive: true, keepAliveInitialDelayMillis: 30_000 };

/** For each `target_session_attrs`, what a server must answer with true. Each is tried on every host in turn. */
const sessionTests: Readonly<Record<string, (string | undefined)[]>> = {
  any: [undefined],
  "read-write": ["current_setting('transaction_read_only') = 'off'"],
  "read-only": ["current_setting('transaction_read_only') = 'on'"],
  primary: ["not pg_is_in_recovery()"],
  standby: ["pg_is_in_recovery()"],
  "prefer-standby": ["pg_is_in_recovery()", undefined],
};

/** For messages. An unescaped `?` in a password makes part of it read as the host and the port. */
export function postgresName(location: string, { host = "", hostaddr, port, dbname = "" }: Conninfo): string {
  if (/^\w+:\/\/[^@]*\?.*@/s.test(location)) return "the PostgreSQL URL";
  const ports = port?.split(",") ?? [];
  const servers = (host || hostaddr || "").split(",").map((each, at) => {
    const number = ports[ports.length === 1 ? 0 : at];
    return `${each.includes(":") ? `[${each}]` : each.replaceAll("/", "%2F")}${number ? `:${number}` : ""}`;
  });
  return `postgres://${servers.join(",")}/${dbname}`;
}

/** Once a server can no longer be reached, the hosts are searched again. */
export function postgresDialect(info: Conninfo, variables: Variables): Dialect {
  let current: Promise<Pool> | undefined;
  const end = async (pool = current): Promise<void> => pool?.then((each) => each.end()).catch(() => {});
  const connect = async (): Promise<PoolClient> => {
    current ??= openWithTypes(info, variables);
    const pool = current;
    try {
      return await (await pool).connect();
    } catch (error) {
      if (current === pool) current = undefined;
      void end(pool);
      throw error;
    }
  };
  return new PostgresDialect({ pool: { connect, end } });
}

/**
 * Connects to the first host that lets us in and suits. It sets nothing for the session, since a pooler such as
 * PgBouncer would refuse that, or leave it set for its next client.
 */
export async function openPool(info: Conninfo, variables: Variables, settings: PoolConfig): Promise<Pool> {
  const { default: pg } = await import("pg");
  const tests = sessionTests[info.target_session_attrs ?? "any"];
  if (tests === undefined) {
    const hint = `Give one of: ${Object.keys(sessionTests).join(", ")}.`;
    throw badDatabase("The database's target_session_attrs is not known.", hint);
  }
  // The driver reads PGHOST, PGSSLMODE and their like itself. A program that relies on that must keep its protection.
  const driver = new pg.Client();
  const isGuarded = driver.ssl && info.sslmode === undefined && info.ssl === undefined;
  const configs = configsOf(isGuarded ? { ...info, sslmode: "verify-full" } : info, variables, driver);

  const failures: Error[] = [];
  for (const test of tests) {
    const silent = new Set<string>();
    for (const config of configs) {
      const server = `${config.host}:${config.port}`;
      if (silent.has(server)) continue;
      const pool = new pg.Pool({ ...config, ...settings });
      // A lost connection also fails the next query on it, which is where it is handled.
      pool.on("error", () => {});
      pool.on("connect", (client) => client.on("error", () => {}));
      try {
        if ((await pool.query(`select ${test ?? "true"} as suits`)).rows[0].suits) return pool;
        throw new Error(`no server is ${info.target_session_attrs}, as target_session_attrs asks`);
      } catch (error) {
        failures.push(error as Error);
        if (/timeout/.test(String(error))) silent.add(server);
        await pool.end();
      }
    }
  }
  throw failures.toSorted((a, b) => weightOf(b) - weightOf(a))[0];
}

async function openWithTypes(info: Conninfo, variables: Variables): Promise<Pool> {
  const { default: pg } = await import("pg");
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, BigInt);
  // The sum of bigints is a numeric.
  types.setTypeParser(pg.types.builtins.NUMERIC, (text) => (/^-?\d+$/.test(text) ? BigInt(text) : Number(text)));
  return openPool(info, variables, { types });
}

/** One for each host and each way to reach it. */
function configsOf(info: Conninfo, variables: Variables, usual: { host: string; port: number }): PoolConfig[] {
  const demand = ["requirepeer", "require_auth"].find((keyword) => keyword in info);
  if (demand !== undefined || info.gssencmode === "require") {
    throw badDatabase(`Surety cannot honour the database's ${demand ?? "gssencmode"}.`, "Use TLS, with sslmode.");
  }
  const [names = [], addresses = [], ports = []] = [info.host, info.hostaddr, info.port].map((list) =>
    list?.split(","),
  );
  const home = variables("HOME");
  const user = info.user ?? variables("USER");
  const passfile = info.passfile ?? (home && join(home, ".pgpass"));

  return Array.from({ length: Math.max(1, names.length, addresses.length) }, (_, at): PoolConfig[] => {
    const port = Number(ports[ports.length === 1 ? 0 : at]) || usual.port;
    const socket = SOCKET_FOLDERS.find((folder) => home && existsSync(join(folder, `.s.PGSQL.${port}`)));
    const name = names[at] || addresses[at] || socket || usual.host;
    const host = addresses[at] || name;
    const password = (): string => {
      const wanted = [SOCKET_FOLDERS.includes(name) ? "localhost" : name, port, info.dbname ?? user, user];
      const found = passfile && readPassword(passfile, wanted.map(String));
      if (found) return found;
      throw new Error("the server asks for a password, and none is given");
    };
    return tlsChoices(info, name, home).map((ssl) => ({
      ...KEEP_ALIVE,
      ...Object.fromEntries(TIMEOUTS.map((keyword) => [keyword, info[keyword]])),
      host,
      port,
      user,
      database: info.dbname,
      password: info.password ?? (passfile === undefined ? undefined : password),
      ssl,
      sslnegotiation: ssl && info.sslnegotiation === "direct" ? "direct" : "postgres",
      enableChannelBinding: info.channel_binding === "require",
      options: info.options,
      application_name: info.application_name ?? info.fallback_application_name,
      connectionTimeoutMillis: 1000 * (Number(info.connect_timeout) || CONNECT_SECONDS),
    }));
  }).flat();
}

/** Which of several failures tells the most: a server's own refusal, then anything but a way that was closed. */
function weightOf(error: Error): number {
  if (/does not support SSL|no encryption|SSL off|SSL required/.test(error.message)) return 0;
  return "severity" in error ? 3 : "syscall" in error ? 1 : 2;
}
