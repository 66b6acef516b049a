import { type Dialect, PostgresDialect } from "kysely";

const CONNECT_TIMEOUT_MS = 10_000;

export async function postgresDialect(url: string, readOnly: boolean): Promise<Dialect> {
  const { default: pg } = await import("pg");
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, BigInt);
  // The sum of bigints is a numeric.
  types.setTypeParser(pg.types.builtins.NUMERIC, (text) => (/^-?\d+$/.test(text) ? BigInt(text) : Number(text)));

  const pool = new pg.Pool({
    connectionString: url,
    types,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    ...(readOnly && { options: "-c default_transaction_read_only=on" }),
  });
  // A lost connection also fails the next query on it, which is where it is handled.
  pool.on("error", () => {});
  pool.on("connect", (client) => client.on("error", () => {}));
  return new PostgresDialect({ pool });
}
