import { join } from "node:path";
import { afterAll } from "vitest";
import { scratchFolder } from "./chain.ts";
import { findPostgres, type PostgresServer, startPostgres } from "./postgres-server.ts";

/** For `test.skipIf`. CI sets SURETY_REQUIRE_SERVICES=1, so that a missing server fails the tests instead. */
export const skipPostgres = process.env.SURETY_REQUIRE_SERVICES !== "1" && !findPostgres();
if (skipPostgres) console.warn("PostgreSQL is not installed, so the tests that need it are skipped.");

let server: Promise<PostgresServer> | undefined;
afterAll(() =>
  server?.then(
    ({ stop }) => stop(),
    () => {},
  ),
);

/** The URL of an empty database. The first call in a test file starts the server, which stops when the file ends. */
export async function postgresDatabase() {
  server ??= startPostgres();
  return (await server).createDatabase();
}

/** For `describe.each`. `create` gives what `--db` takes, for an empty database. */
export const databases = [
  { name: "SQLite", create: async () => join(scratchFolder(), "index.db") },
  ...(skipPostgres ? [] : [{ name: "PostgreSQL", create: postgresDatabase }]),
];
