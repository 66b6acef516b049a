// Whatever psql or sqlite3 opens either works or names the cause.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { TLSSocket } from "node:tls";
import { sql } from "kysely";
import { describe, expect, onTestFinished, test } from "vitest";
import { openStore } from "../../src/indexer/index.ts";
import { readConninfo } from "../../src/indexer/store/conninfo.ts";
import { scratchFolder } from "../support/chain.ts";
import { postgresDatabase, skipPostgres } from "../support/postgres.ts";
import { storeAt } from "./support.ts";

const SSL_REQUEST = 80877103;
const READ_ONLY = { readOnly: true };

/** Opens an index and reads from it. It gives "works", or the error's two sentences. */
async function outcome(location, variables = {}, options = {}) {
  try {
    const store = await openStore(location, { ...options, variables: (name) => variables[name] });
    await store.read((db) => db.selectFrom("index_state").selectAll().execute()).finally(store.close);
    return "works";
  } catch (error) {
    expect(error.code).toMatch(/BadDatabase|NoIndex/);
    return `${error.message} ${error.hint}`;
  }
}

function selfSigned(folder, name) {
  const [key, cert] = ["key", "crt"].map((ending) => join(folder, `${name}.${ending}`));
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost".split(" ");
  execFileSync("openssl", [...request, "-keyout", key, "-out", cert], { stdio: "ignore" });
  return { path: cert, key: readFileSync(key), cert: readFileSync(cert) };
}

/** Stands before the server as PgBouncer does: it ends TLS itself, and refuses `options`. */
async function startPooler(url, { tls = undefined, needsTls = false, path = undefined } = {}) {
  const [sessions, sockets] = [[], []];
  const refuse = (socket, message) => {
    const packet = Buffer.from(`E....SFATAL\0C08P01\0M${message}\0\0`);
    packet.writeInt32BE(packet.length - 1, 1);
    socket.end(packet);
  };
  const serve = (socket, isSecure = false) =>
    socket
      .on("error", () => {})
      .once("data", (first) => {
        sockets.push(socket);
        if (first.readInt32BE(4) === SSL_REQUEST) {
          socket.write(tls ? "S" : "N");
          return tls ? serve(new TLSSocket(socket, { isServer: true, ...tls }), true) : serve(socket);
        }
        if (needsTls && !isSecure) return refuse(socket, "SSL required");
        if (first.includes("\0options\0")) return refuse(socket, "unsupported startup parameter: options");
        sessions.push(isSecure ? "tls" : "clear");
        const upstream = connect(Number(new URL(url).port), "127.0.0.1").on("error", () => {});
        upstream.write(first);
        socket.pipe(upstream).pipe(socket);
      });
  const server = createServer(serve).listen(path ? { path } : { port: 0, host: "127.0.0.1" });
  await once(server, "listening");
  const stop = () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(stop);
  const { port } = server.address();
  return { url: url.replace(/:\d+\//, `:${port}/`), port, sessions, stop };
}

test.each([
  [
    "postgresql://u:p%40:s?#@[::1]:5,b/d%20b",
    { user: "u", password: "p@:s?#", host: "::1,b", port: "5,", dbname: "d b" },
  ],
  [
    "postgres:///d?host=/run/pg&user=me@corp&password=a+b",
    { dbname: "d", host: "/run/pg", user: "me@corp", password: "a+b" },
  ],
  ["postgres://%2Frun%2Fpg:6", { host: "/run/pg", port: "6" }],
  [" host = h password='a \\' b' dbname=c\\ d user=''", { host: "h", password: "a ' b", dbname: "c d" }],
])("reads %s", (location, expected) => expect(readConninfo(location, () => undefined)).toEqual(expected));

test.each([
  ["host=127.0.0.1 password=hunter2 hunter2", "not a list of keyword=value"],
  ["host=127.0.0.1 password=a hunter2=b", "keyword number 3"],
  ["host=127.0.0.1 password='hunter2", "not a list of keyword=value"],
  ["postgres://me:1/hunter2@127.0.0.1/db", "an @ after the first /"],
  ["postgres://127.0.0.1:hunter2/db", "its port is not a number"],
  ["postgres://127.0.0.1/db?sslmode=hunter2", "sslmode is not known"],
  ["host=127.0.0.1 gssencmode=require", "cannot honour the database's gssencmode"],
  ["service=hunter2", "service is not defined"],
  ["sqlite:///index.db", "neither a file's path"],
])("refuses %s by its cause", async (location, cause) => {
  const text = await outcome(location);
  expect(text).toContain(cause);
  expect(text).not.toContain("hunter2");
});

describe.skipIf(skipPostgres)("PostgreSQL", () => {
  test("is read and written through a pooler", async () => {
    const { url } = await startPooler(await postgresDatabase());
    expect([await outcome(url), await outcome(url, {}, READ_ONLY)]).toEqual(["works", "works"]);
    const reader = await storeAt(url, READ_ONLY);
    await expect(reader.read((db) => sql`delete from gaps`.execute(db))).rejects.toThrow("read-only transaction");
    expect(await outcome(`${url}?options=-cwork_mem%3D5MB`)).toMatch(/startup parameter: options.*ALTER ROLE/);
  });

  test("takes each sslmode as libpq does", async () => {
    const folder = scratchFolder();
    const [own, other] = ["own", "other"].map((name) => selfSigned(folder, name));
    const database = await postgresDatabase();
    const [clear, either, strict] = await Promise.all(
      [{}, { tls: own }, { tls: own, needsTls: true }].map((options) => startPooler(database, options)),
    );
    const wayOf = async ({ url, sessions }, query, variables?) => {
      const text = await outcome(`${url}?${query}`, variables);
      return text === "works" ? sessions.at(-1) : text;
    };
    const byName = { ...either, url: either.url.replace("127.0.0.1", "localhost") };
    for (const [server, query, expected] of [
      [either, "", /^tls$/],
      [clear, "", /^clear$/],
      [either, "sslmode=disable", /^clear$/],
      [strict, "sslmode=disable", /SSL required. Check sslmode/],
      [either, "sslmode=allow", /^clear$/],
      [strict, "sslmode=allow", /^tls$/],
      [either, "sslmode=require", /^tls$/],
      [clear, "sslmode=require", /does not support SSL.*sslmode=prefer/],
      [clear, "ssl=true", /does not support SSL/],
      [either, `sslmode=require&sslrootcert=${other.path}`, /self.signed certificate.*sslrootcert=FILE/],
      [either, `sslmode=verify-ca&sslrootcert=${own.path}`, /^tls$/],
      [either, "sslmode=verify-full", /self.signed certificate.*sslrootcert=FILE/],
      [either, `sslmode=verify-full&sslrootcert=${own.path}`, /does not match certificate/],
      [byName, `sslmode=verify-full&sslrootcert=${own.path}&hostaddr=127.0.0.1`, /^tls$/],
      [either, `sslrootcert=${folder}/none`, /sslrootcert cannot be read/],
    ]) {
      expect(await wayOf(server, query), query).toMatch(expected);
    }
    expect(await wayOf(clear, "", { PGSSLMODE: "require" })).toContain("does not support SSL");
  });

  test("takes a socket, keywords, variables, a service and a password file", async () => {
    const url = await postgresDatabase();
    const { port, password, pathname } = new URL(url);
    const [dbname, HOME] = [pathname.slice(1), scratchFolder()];
    await startPooler(url, { path: join(HOME, ".s.PGSQL.7") });
    const keywords = `host=127.0.0.1 port=${port} dbname=${dbname} user=surety`;
    expect(await outcome(`host=${HOME} port=7 dbname=${dbname} user=surety password=${password} sslmode=require`)).toBe(
      "works",
    );
    const variables = { PGHOST: "127.0.0.1", PGPORT: port, PGDATABASE: dbname, USER: "surety", PGPASSWORD: password };
    expect(await outcome("postgres://", variables)).toBe("works");
    expect(await outcome(keywords, { HOME })).toMatch(/asks for a password.*PGPASSWORD/);
    expect(await outcome(keywords, { PGPASSWORD: "wrong" })).toContain("password authentication failed");
    expect(await outcome(`${url}x`)).toMatch(/does not exist.*createdb/);

    writeFileSync(join(HOME, ".pgpass"), `# note\n*:1:*:*:wrong\n127.0.0.1:*:${dbname}:surety:${password}\n`, {
      mode: 0o600,
    });
    writeFileSync(
      join(HOME, ".pg_service.conf"),
      `[a]\nport=1\n[index]\n${keywords.replaceAll(" ", "\n")}\n[b]\nport=2\n`,
    );
    expect(await outcome("service=index", { HOME, PGPORT: "3" })).toBe("works");
    chmodSync(join(HOME, ".pgpass"), 0o644);
    expect(await outcome(keywords, { HOME })).toContain("chmod 600");
  });

  test("takes the first host that answers and suits, also when that one goes", async () => {
    const url = await postgresDatabase();
    const [first, second] = [await startPooler(url), await startPooler(url)];
    const both = first.url.replace(/:\d+\//, `:${first.port},127.0.0.1:${second.port}/`);
    const store = await storeAt(`${both}?target_session_attrs=read-write`);
    expect(second.sessions).toEqual([]);
    first.stop();
    await expect.poll(() => store.read((db) => db.selectFrom("gaps").selectAll().execute())).toEqual([]);
    expect(await outcome(both)).toBe("works");
    expect(await outcome(`${both}?target_session_attrs=standby`)).toContain("no server is standby");
    expect(await outcome(first.url)).toMatch(/ECONNREFUSED.*server is running/);
  });

  test("serves a user or a replica that can only read, in a schema of its own, and tells a writer so", async () => {
    const url = await postgresDatabase();
    const { db } = await storeAt(url);
    const inSchema = `${url}?options=-csearch_path%3Down`;
    expect(await outcome(inSchema)).toContain("Make the schema");
    await sql`create schema own; create user reader password 'r'; grant usage on schema own to reader`.execute(db);
    expect(await outcome(inSchema)).toBe("works");

    const reader = inSchema.replace(/surety:\w+@/, "reader:r@");
    expect(await outcome(reader, {}, READ_ONLY)).toMatch(/permission denied.*reading takes SELECT/);
    await sql`grant select on all tables in schema own to reader`.execute(db);
    expect(await outcome(reader, {}, READ_ONLY)).toBe("works");
    expect(await outcome(reader)).toContain("permission denied");
    const replica = `${inSchema}%20-cdefault_transaction_read_only%3Don`;
    expect(await outcome(replica, {}, READ_ONLY)).toBe("works");
    expect(await outcome(replica)).toContain("give the primary server");
  });
});

describe("SQLite", () => {
  test("takes odd names, links and file: URIs", async () => {
    const folder = scratchFolder();
    const path = join(folder, "a b?c#d%41'é=.db");
    const uri = `file:${encodeURIComponent(path).replaceAll("%2F", "/")}`;
    expect(await outcome(`${uri}?mode=rw`)).toContain("the file cannot be opened");
    expect([await outcome(path), existsSync(path)]).toEqual(["works", true]);
    symlinkSync(path, join(folder, "link"));
    const others = [join(folder, "link"), uri, uri.replace("file:", "file://localhost"), `${uri}?cache=shared#x`];
    for (const location of others) expect(await outcome(location), location).toBe("works");
    for (const location of [...others, `${uri}?mode=ro`, `${uri}?immutable=1`]) {
      expect(await outcome(location, {}, READ_ONLY), location).toBe("works");
    }
    expect(await outcome(`${uri}?mode=ro`)).toContain("forbids writing");
    expect(await outcome(uri.replace("file:", "file://elsewhere"))).toContain("another machine");
    expect(await outcome(`${uri}?vfs=none`)).toMatch(/vfs/);
  });

  test("keeps :memory: in memory, and names what is wrong with a path", async () => {
    const folder = scratchFolder();
    expect([await outcome(":memory:"), existsSync(":memory:")]).toEqual(["works", false]);
    expect(await outcome("file::memory:", {}, READ_ONLY)).toContain("in memory");
    expect(await outcome(folder)).toContain("it is a folder");
    expect(await outcome(join(folder, "none/index.db"))).toContain("there is no folder");
  });

  test.skipIf(process.getuid?.() === 0)("reads a read-only file, and explains a read-only folder", async () => {
    const folder = join(scratchFolder(), "copy");
    const path = join(folder, "index.db");
    mkdirSync(folder);
    await (await storeAt(join(scratchFolder(), "index.db"))).db.executeQuery({
      sql: `vacuum into '${path}'`,
      parameters: [],
      query: {},
    });
    chmodSync(path, 0o444);
    expect(await outcome(path, {}, READ_ONLY)).toBe("works");
    expect(await outcome(path)).toContain("it is read-only");
    chmodSync(folder, 0o555);
    onTestFinished(() => chmodSync(folder, 0o755));
    expect(await outcome(join(folder, "new.db"))).toContain("is read-only");
  });
});
