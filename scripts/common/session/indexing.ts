import { homedir, userInfo } from "node:os";
import { Option } from "commander";
import type { Address } from "viem";
import { chainName, networks } from "../../../src/chain/networks.ts";
import { InputError, RefusedError } from "../../../src/errors.ts";
import type { Chain } from "../../../src/index.ts";
import { readRecords } from "../../../src/index.ts";
import type { FollowedContract, IndexStatus, Store } from "../../../src/indexer/index.ts";
import { expandHome } from "../settings/environment.ts";
import { namedNetwork } from "../settings/node.ts";
import { RECORDS_DIRECTORY, type Session } from "./session.ts";

const DEFAULT_DATABASE = "surety.db";

export function databaseOption(): Option {
  return new Option(
    "--db <path or url>",
    `a SQLite file, or a postgres:// URL (SURETY_DB; default: ${DEFAULT_DATABASE})`,
  );
}

function databaseOf({ environment }: Session, flag: string | undefined): string {
  return expandHome(environment.get(flag, "SURETY_DB")?.value ?? DEFAULT_DATABASE);
}

/** Opens the index that the flag or `SURETY_DB` names. The database drivers are loaded only here. */
export async function openDatabase(
  session: Session,
  flag: string | undefined,
  { readOnly = false } = {},
): Promise<Store> {
  const { openStore } = await import("../../../src/indexer/index.ts");
  const variables = (name: string): string | undefined =>
    name === "HOME" ? homedir() : name === "USER" ? loginName() : session.environment.get(undefined, name)?.value;
  return openStore(databaseOf(session, flag), { readOnly, variables });
}

/** In a container, the user may have no name. */
function loginName(): string | undefined {
  try {
    return userInfo().username;
  } catch {
    return undefined;
  }
}

/** These contracts with their recorded blocks, or if none is named, each recorded one that the chain still has. */
export async function recordedContracts(chain: Chain, named: readonly Address[] = []): Promise<FollowedContract[]> {
  const records = await readRecords(RECORDS_DIRECTORY, chain.id);
  let addresses = named;
  if (addresses.length === 0) {
    const codes = await Promise.all(records.map(({ address }) => chain.code(address)));
    addresses = records.filter((_, index) => codes[index] !== "0x").map(({ address }) => address);
  }
  if (addresses.length === 0) {
    throw new InputError(`${RECORDS_DIRECTORY} has no record of a contract on ${chainName(chain.id)}.`, {
      code: "NoContractGiven",
      hint: "Give --contract-address, or check --network.",
    });
  }
  return addresses.map((address) => ({
    address,
    blockNumber: records.find((record) => record.address.toLowerCase() === address.toLowerCase())?.blockNumber,
  }));
}

/** Those named, or else those of the database, or else those with a record whose contract the chain still has. */
export async function contractsToIndex(
  chain: Chain,
  store: Store,
  flags: { contractAddress?: Address[]; blockStart?: number },
): Promise<FollowedContract[]> {
  const named = flags.contractAddress ?? (await statusOf(store)).contracts.map(({ address }) => address);
  return (await recordedContracts(chain, named)).map((contract) => ({ ...contract, startBlock: flags.blockStart }));
}

async function statusOf(store: Store): Promise<IndexStatus> {
  const { readIndexStatus } = await import("../../../src/indexer/index.ts");
  return readIndexStatus(store);
}

/** A command that reads only an index still refuses one of another network than the named one. */
export async function assertIndexNetwork({ flags, environment }: Session, store: Store): Promise<void> {
  const network = namedNetwork(flags, environment);
  const { chainId: id } = await statusOf(store);
  if (network === undefined || id === null || networks[network].chainIds.includes(id)) return;
  throw new RefusedError(
    `The index at ${store.name} is of chain ${id} (${chainName(id)}), not of the network ${network}.`,
    {
      code: "WrongNetwork",
      hint: "Check --network, or give another --db.",
    },
  );
}
