import { InputError, NodeError, RefusedError, SuretyError } from "../../errors.ts";

/** Another indexer has written since the work was planned, so the work is dropped and planned again. */
export class Overtaken extends Error {}

/** What to do when a database does not open, by the reason that it gives. The first that fits is taken. */
const remedies: readonly [RegExp, string][] = [
  [/certificate|altnames|CRL/i, "Name its authority with sslrootcert=FILE, or use sslmode=require to skip the check."],
  [/does not support SSL/, "Turn TLS on at the server, or use sslmode=prefer."],
  [/unsupported startup parameter/, "A pooler such as PgBouncer refuses it: set it with ALTER ROLE … SET instead."],
  [/pg_hba|SSL required/, "Check sslmode, and the server's pg_hba.conf."],
  [
    /password|authentication|SASL|role .* (does not exist|log in)/i,
    "Check the user, and the password in the URL, PGPASSWORD or ~/.pgpass.",
  ],
  [/database .* does not exist|no such database/, "Check its name, or make it with `createdb`."],
  [/no schema has been selected/, "Make the schema that search_path names."],
  [
    /permission denied/,
    "Grant that to the database's user: reading takes SELECT, and indexing takes CREATE and writing.",
  ],
  [
    /read-?only|target_session_attrs/,
    "This command writes, so give the primary server, or a file that can be written.",
  ],
  [
    /ECONN|ENOENT|ENOTFOUND|EAI_AGAIN|UNREACH|timeout|terminated/,
    "Check the host and the port, and that the server is running.",
  ],
  [/already exists/, "Give Surety a database, or a schema, of its own."],
];

export function badDatabase(message: string, hint: string): InputError {
  return new InputError(message, { code: "BadDatabase", hint });
}

export function remedyFor(reason: string): string {
  const [, remedy] = remedies.find(([pattern]) => pattern.test(reason)) ?? [];
  return remedy ?? "Check --db: it takes the path of a SQLite file, or a postgres:// URL, that only Surety uses.";
}

export async function orDatabaseError<T>({ name }: { name: string }, work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (cause) {
    if (cause instanceof SuretyError || cause instanceof Overtaken) throw cause;
    throw new RefusedError(`The index at ${name} failed: ${reasonOf(cause)}.`, {
      code: "DatabaseFailed",
      hint: "Check the disk or the database server, and run this again: nothing is half written.",
      cause,
    });
  }
}

/** Whether it is a failure of the node or of the database, which a process that keeps running waits out. */
export function isPassing(error: unknown): error is SuretyError {
  return error instanceof NodeError || (error instanceof SuretyError && error.code === "DatabaseFailed");
}

export function reasonOf(error: unknown): string {
  const { message, code } = error as NodeJS.ErrnoException;
  return /^ConnectionFailed|^Unable to open/.test(message) ? "the file cannot be opened" : message || String(code);
}
