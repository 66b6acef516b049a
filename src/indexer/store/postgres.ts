import { type Dialect, PostgresDialect } from "kysely";

/** With no keep-alive, a query to a server whose machine has vanished would wait for ever. */
const poolSettings = { connectionTimeoutMillis: 10_000, keepAlive: true, keepAliveInitialDelayMillis: 30_000 };

export async function postgresDialect(url: string, readOnly: boolean): Promise<Dialect> {
  const { default: pg } = await import("pg");
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, BigInt);
  // The sum of bigints is a numeric.
  types.setTypeParser(pg.types.builtins.NUMERIC, (text) => (/^-?\d+$/.test(text) ? BigInt(text) : Number(text)));

  const pool = new pg.Pool({ ...poolSettings, connectionString: readOnly ? asReadOnly(url) : url, types });
  // A lost connection also fails the next query on it, which is where it is handled.
  pool.on("error", () => {});
  pool.on("connect", (client) => client.on("error", () => {}));
  return new PostgresDialect({ pool });
}

/** It goes in the URL, whose own `options` would otherwise replace it. */
function asReadOnly(location: string): string {
  const url = new URL(location);
  const given = url.searchParams.get("options") ?? "";
  url.searchParams.set("options", `${given} -c default_transaction_read_only=on`.trim());
  return url.href;
}
