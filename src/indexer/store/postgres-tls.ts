import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { type ConnectionOptions, checkServerIdentity, type SecureVersion } from "node:tls";
import type { Conninfo } from "./conninfo.ts";
import { badDatabase, reasonOf } from "./failure.ts";

/** `no-verify` is the driver's own word, and `ssl=…` its other way to name a mode. */
const MODES = ["disable", "allow", "prefer", "require", "no-verify", "verify-ca", "verify-full"];
const modeOfSwitch: Conninfo = {
  true: "require",
  1: "require",
  "no-verify": "no-verify",
  false: "disable",
  0: "disable",
};

/**
 * The ways to reach a host that its `sslmode` allows, in the order in which libpq tries them. `false` is in the clear.
 * With no root certificate, only the `verify-` modes check the server's, against those that Node trusts.
 */
export function tlsChoices(info: Conninfo, host: string, home: string | undefined): (ConnectionOptions | false)[] {
  const usual = info.sslrootcert === "system" ? "verify-full" : "prefer";
  const mode = info.sslmode ?? modeOfSwitch[info.ssl ?? info.requiressl ?? ""] ?? usual;
  if (!MODES.includes(mode))
    throw badDatabase("The database's sslmode is not known.", `Give one of: ${MODES.join(", ")}.`);
  if (mode === "disable" || host.startsWith("/")) return [false];

  const read = (keyword: string, usualName: string): Buffer | undefined => {
    const path = info[keyword] ?? (home && join(home, ".postgresql", usualName));
    if (path === undefined || path === "system" || (info[keyword] === undefined && !existsSync(path))) return undefined;
    try {
      return readFileSync(path);
    } catch (error) {
      throw badDatabase(`The database's ${keyword} cannot be read: ${reasonOf(error)}.`, "Check that path.");
    }
  };
  const ca = read("sslrootcert", "root.crt");
  // Anyone can get a certificate from a public authority, so there the name must fit too.
  const checksName = mode === "verify-full" || ca === undefined;
  const tls: ConnectionOptions = {
    ca,
    crl: ca && read("sslcrl", "root.crl"),
    cert: read("sslcert", "postgresql.crt"),
    key: read("sslkey", "postgresql.key"),
    passphrase: info.sslpassword,
    minVersion: info.ssl_min_protocol_version as SecureVersion | undefined,
    maxVersion: info.ssl_max_protocol_version as SecureVersion | undefined,
    rejectUnauthorized: mode.startsWith("verify-") || (ca !== undefined && mode !== "no-verify"),
    checkServerIdentity: (_, certificate) => (checksName ? checkServerIdentity(host, certificate) : undefined),
  };
  return mode === "allow" ? [false, tls] : mode === "prefer" ? [tls, false] : [tls];
}
