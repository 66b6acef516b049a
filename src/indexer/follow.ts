import type { Kysely } from "kysely";
import { type Address, getAddress } from "viem";
import type { Chain } from "../chain/chain.ts";
import { findDeployment } from "../chain/logs/held.ts";
import type { Waiter } from "../chain/logs/waiter.ts";
import { InputError } from "../errors.ts";
import { parseAddress } from "../input/identifiers.ts";
import { findKind } from "./locate.ts";
import { removeGap } from "./store/gaps.ts";
import type { ContractRow, Tables } from "./store/tables.ts";

/** Where the search for logs starts when the node has pruned the deployment. */
const FIRST_BLOCK = 1;

/** A contract to follow. A deployment record is one. */
export interface FollowedContract {
  address: Address;
  /** The block of its deployment. Without it, the node is searched. */
  blockNumber?: number;
  /** Leaves out the blocks before this one. */
  startBlock?: number;
}

export type NewContract = Pick<ContractRow, "address" | "kind" | "deployed_block" | "start_block" | "cursor_block">;

/** What following these contracts changes: those that are new, and those that now start at another block. */
export async function locateContracts(
  chain: Chain,
  known: readonly ContractRow[],
  given: readonly FollowedContract[],
  patiently?: Waiter,
): Promise<NewContract[]> {
  const wanted = new Map<Address, FollowedContract>([
    ...known.filter(isStartUnknown).map(({ address }) => [address, { address }] as const),
    ...given.map((each) => [parseAddress(each.address).toLowerCase() as Address, each] as const),
  ]);
  const located = await Promise.all(
    [...wanted].map(async ([address, { blockNumber, startBlock }]): Promise<NewContract[]> => {
      for (const number of [blockNumber, startBlock]) assertBlock(number);
      const row = known.find((each) => each.address === address);
      if (row !== undefined && !isStartUnknown(row) && (startBlock ?? row.start_block) >= row.start_block) return [];

      const deployment = Promise.resolve(row?.deployed_block ?? findDeployment(chain, address, blockNumber, patiently));
      // Where there is no contract both fail, and only `findKind` says why.
      deployment.catch(() => {});
      const kind = row?.kind ?? (await findKind(chain, getAddress(address)));
      const deployed = await deployment;
      const asked = row !== undefined && isStartUnknown(row) ? undefined : startBlock;
      const start = Math.max(asked ?? FIRST_BLOCK, deployed ?? FIRST_BLOCK);
      if (row !== undefined && start === row.start_block && deployed === row.deployed_block) return [];
      return [{ address, kind, deployed_block: deployed, start_block: start, cursor_block: start - 1 }];
    }),
  );
  return located.flat();
}

/** An earlier start becomes a gap, which is filled as any other. A deployment that has been found shortens one. */
export async function saveContract(
  db: Kysely<Tables>,
  found: NewContract,
  row: ContractRow | undefined,
): Promise<void> {
  if (row === undefined) {
    await db
      .insertInto("contracts")
      .values(found as ContractRow)
      .execute();
    return;
  }
  const { address: contract, start_block, deployed_block } = found;
  const hasBegun = row.cursor_block >= row.start_block;
  const cursor_block = hasBegun ? Math.max(row.cursor_block, found.cursor_block) : found.cursor_block;
  await db
    .updateTable("contracts")
    .set({ start_block, deployed_block, cursor_block })
    .where("address", "=", contract)
    .execute();
  if (start_block >= row.start_block) await removeGap(db, { contract, fromBlock: 0, toBlock: start_block - 1 });
  else if (hasBegun)
    await db
      .insertInto("gaps")
      .values({ contract, from_block: start_block, to_block: row.start_block - 1 })
      .execute();
}

function isStartUnknown({ deployed_block, start_block }: ContractRow): boolean {
  return start_block === FIRST_BLOCK && deployed_block !== FIRST_BLOCK;
}

function assertBlock(number: number | undefined): void {
  if (number === undefined || (Number.isSafeInteger(number) && number >= 0)) return;
  throw new InputError(`There is no block ${number}.`, { hint: "Give a whole number from 0." });
}
