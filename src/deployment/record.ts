import { mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { Address, Hash } from "viem";
import type { Chain } from "../chain/chain.ts";
import { chainName } from "../chain/networks.ts";
import { InputError } from "../errors.ts";
import { assertNotNewer } from "../format-version.ts";
import { fileError, KIB, readTextFile } from "../input/file.ts";
import { parseAddress } from "../input/identifiers.ts";
import { ignoreMissing, saveFile } from "../save-file.ts";
import { type ContractKind, contractNames } from "./release-format.ts";

const MAX_RECORD_BYTES = 64 * KIB;

/** A contract as it was deployed. Upgrades and changes of role do not rewrite it. */
export interface DeploymentRecord {
  formatVersion: 1;
  kind: ContractKind;
  /** The proxy, which is the address to use. */
  address: Address;
  chainId: number;
  /** The version of Surety that deployed it. */
  release: string;
  implementation: Address;
  factory: Address;
  deployer: Address;
  transactionHash: Hash;
  blockNumber: number;
  settings: Record<string, string | number>;
}

export function recordPath(directory: string, record: DeploymentRecord): string {
  return join(directory, chainName(record.chainId), `${record.kind}-${record.address}.json`);
}

/** Where the standard JSON input for an explorer is kept. Deployments of one release share it. */
export function compilerInputPath(directory: string, record: DeploymentRecord): string {
  return join(directory, chainName(record.chainId), "compiler-input", `${record.kind}-${record.release}.json`);
}

/** Saves a record and its compiler input. A restarted local chain reuses addresses, so an earlier record is kept. */
export async function saveRecord(
  directory: string,
  record: DeploymentRecord,
  compilerInput: string | undefined,
): Promise<void> {
  const path = recordPath(directory, record);
  const inputPath = compilerInputPath(directory, record);
  const text = `${JSON.stringify(record, null, 2)}\n`;
  try {
    await mkdir(dirname(inputPath), { recursive: true });
    const earlier = await readFile(path).catch(ignoreMissing);
    if (earlier !== undefined && earlier.toString() !== text) {
      await writeFile(path.replace(/json$/, `replaced-${Date.now()}.json`), earlier, { flag: "wx" });
    }
    await saveFile(path, text);
    if (compilerInput !== undefined) await saveFile(inputPath, compilerInput);
  } catch (error) {
    throw fileError("write", path, error);
  }
}

/** The records for one chain, of one kind or of all. */
export async function readRecords(
  directory: string,
  chainId: number,
  kind?: ContractKind,
): Promise<DeploymentRecord[]> {
  const folder = join(directory, chainName(chainId));
  const names = await readdir(folder)
    .catch(ignoreMissing)
    .catch((error: unknown) => Promise.reject(fileError("read", folder, error)));
  const pattern = new RegExp(`^(${kind ?? Object.keys(contractNames).join("|")})-0x[0-9a-fA-F]{40}\\.json$`);
  const paths = (names ?? []).filter((name) => pattern.test(name)).map((name) => join(folder, name));
  return (await Promise.all(paths.map(readRecord))).filter((record) => record.chainId === chainId);
}

/** The only record that matches. Of several, those whose contract the chain does not have are passed over. */
export async function findRecord(chain: Chain, directory: string, kind?: ContractKind): Promise<DeploymentRecord> {
  let records = await readRecords(directory, chain.id, kind);
  if (records.length > 1) {
    const codes = await Promise.all(records.map((record) => chain.code(record.address)));
    records = records.filter((_, index) => codes[index] !== "0x");
  }

  const [only] = records;
  if (only !== undefined && records.length === 1) return only;
  const what = `${kind === undefined ? "" : `${contractNames[kind]} `}contract`;
  throw new InputError(
    `${directory} has ${only ? "more than one" : "no"} record of a ${what} on ${chainName(chain.id)}.`,
    {
      code: only ? "AmbiguousContract" : "NoContractGiven",
      hint: only
        ? "Choose one with --contract-address."
        : `Give --contract-address${kind === "map" || kind === "checkpoint" ? "" : " (`surety discover` lists a subnet's)"}, or run this in the folder and on the network where it was deployed.`,
      details: records.map(
        ({ address, kind, settings }) =>
          `${address} (${kind}${"netuid" in settings ? `, netuid ${settings.netuid}` : ""})`,
      ),
    },
  );
}

async function readRecord(path: string): Promise<DeploymentRecord> {
  const text = await readTextFile(path, MAX_RECORD_BYTES);
  let record: DeploymentRecord | undefined;
  try {
    record = JSON.parse(text) as DeploymentRecord;
    const { formatVersion, kind, chainId, blockNumber } = record;
    const isWhole = Object.hasOwn(contractNames, kind) && [chainId, blockNumber].every(Number.isSafeInteger);
    if (formatVersion !== 1 || !isWhole) throw new Error("A field is missing or wrong.");
    return { ...record, address: parseAddress(record.address), settings: { ...record.settings } };
  } catch (cause) {
    assertNotNewer(path, record, 1);
    throw new InputError(`${path} is damaged.`, {
      code: "BadRecord",
      hint: "Restore it, or give --contract-address.",
      cause,
    });
  }
}
