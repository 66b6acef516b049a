import { type Address, type Hex, zeroAddress } from "viem";
import type { Block, Chain } from "../../chain/chain.ts";
import { ifTooLarge, type PageLimits, type Range, rangesAround, readRanges, smallerPage } from "../../chain/pages.ts";
import type { CollateralFacts } from "../../deployment/verification.ts";
import { RefusedError } from "../../errors.ts";
import { parseAddress, uuidFromBytes, uuidToBytes } from "../../input/identifiers.ts";
import { assertInScope } from "../checks.ts";
import { type Position, type PositionKey, positionId, type Reclaim, type Scope, type Settings } from "../state.ts";
import type { CollateralContract } from "./contract.ts";

/** Sized to stay near 40 million gas in the worst case: a position for each miner, or every request open. */
const POSITIONS_PER_CALL = 4096;
const REQUEST_IDS_PER_CALL = 2500;
/** A stranger's contract could claim to have more positions for ever, or give them only one at a time. */
const MAX_POSITIONS = 256 * POSITIONS_PER_CALL;
const MAX_POSITION_CALLS = 1024;
/** Keeps a batch's reply under the 15 MB that a Substrate node will send. */
export const REQUEST_IDS_PER_BATCH = 25_000;
const REQUEST_PAGES: PageLimits = { perPage: REQUEST_IDS_PER_CALL, atOnce: REQUEST_IDS_PER_BATCH };
/** Beyond one batch of single reads, reading the whole list takes fewer requests. */
const MAX_SINGLE_READS = 100;

const NO_EXECUTOR: Hex = `0x${"00".repeat(16)}`;

/** Where to read: a contract, as it was at one block. */
export interface Source {
  chain: Chain;
  contract: CollateralContract;
  at: Block;
}

export async function readSettings({ chain, contract, at }: Source): Promise<Settings> {
  const [netuid, scope, decisionTimeout, minCollateralIncrease, trustee, pendingTrustee, delegate] = await Promise.all([
    chain.read(contract, "NETUID", [], at),
    readScope({ chain, contract, at }),
    chain.read(contract, "DECISION_TIMEOUT", [], at),
    chain.read(contract, "MIN_COLLATERAL_INCREASE", [], at),
    chain.read(contract, "TRUSTEE", [], at),
    chain.read(contract, "pendingTrustee", [], at),
    chain.read(contract, "delegate", [], at),
  ]);
  return {
    netuid,
    scope,
    decisionTimeout: Number(decisionTimeout),
    minCollateralIncrease,
    trustee,
    pendingTrustee: pendingTrustee === zeroAddress ? null : pendingTrustee,
    delegate: delegate === zeroAddress ? null : delegate,
  };
}

export async function readFacts({ chain, contract, at }: Source): Promise<CollateralFacts> {
  const [trustee, netuid, decisionTimeout, totalCollateral, balance] = await Promise.all([
    chain.read(contract, "TRUSTEE", [], at),
    chain.read(contract, "NETUID", [], at),
    chain.read(contract, "DECISION_TIMEOUT", [], at),
    chain.read(contract, "totalCollateral", [], at),
    chain.balance(contract.address, at),
  ]);
  return { trustee, netuid, decisionTimeout: Number(decisionTimeout), totalCollateral, balance };
}

export async function readPositions(source: Source, miner?: Address): Promise<Position[]> {
  const { chain, contract, at } = source;
  const owner = miner === undefined ? undefined : parseAddress(miner);
  let cursor = { minerIndex: 0, withinMiner: false, executorUuid: NO_EXECUTOR };
  let limit = POSITIONS_PER_CALL;
  const readPage = (): Promise<readonly [readonly PositionView[], typeof cursor, boolean] | Error> =>
    (owner === undefined
      ? chain.read(contract, "positions", [cursor, BigInt(limit)], at)
      : chain.read(contract, "positionsOf", [owner, cursor, BigInt(limit)], at)
    ).catch(ifTooLarge);

  // That the contract gives its scope is what shows a failed page to be too large.
  let [scope, answer] = await Promise.all([readScope(source), readPage()]);
  const views: PositionView[] = [];
  let asked = 0;
  for (let calls = 1; ; calls++) {
    if (answer instanceof Error) limit = smallerPage(limit, answer);
    else {
      const [page, next, more] = answer;
      if (page.length > limit) throw endlessList(contract);
      views.push(...page);
      if (!more) break;
      cursor = next;
      asked += limit;
    }
    if (calls === MAX_POSITION_CALLS || asked >= MAX_POSITIONS) throw endlessList(contract);
    answer = await readPage();
  }
  return views
    .map((view) => toPosition(view, scope))
    .map((position) => ({ position, id: positionId(position) }))
    .sort((a, b) => (a.id < b.id ? -1 : 1))
    .map(({ position }) => position);
}

/** What "all" covers: the miner's position on the executor if one is named, or else each of its positions. */
export async function readAllOf(source: Source, key: PositionKey): Promise<Position[]> {
  if (key.executorUuid === null) return readPositions(source, key.miner);
  const [scope, position] = await Promise.all([readScope(source), readPosition(source, key)]);
  assertInScope(key, scope);
  return [position];
}

/** The named positions, by `positionId`. One that holds nothing may be absent. */
export async function readSomePositions(source: Source, keys: readonly PositionKey[]): Promise<Map<string, Position>> {
  const distinct = [...new Map(keys.map((key) => [positionId(key), key])).values()];
  const miners = [...new Set(distinct.map((key) => key.miner))];
  const positions =
    distinct.length > MAX_SINGLE_READS
      ? await readPositions(source, miners.length === 1 ? miners[0] : undefined)
      : await Promise.all(distinct.map((key) => readPosition(source, key)));
  return new Map(positions.map((position) => [positionId(position), position]));
}

export async function readPosition({ chain, contract, at }: Source, key: PositionKey): Promise<Position> {
  const view = await chain.read(contract, "position", [key.miner, executorBytes(key.executorUuid)], at);
  return toPosition(view, key.executorUuid === null ? "miner" : "executor");
}

export async function readReclaims(source: Source, miner?: Address): Promise<Reclaim[]> {
  const { chain, contract, at } = source;
  const wanted = miner === undefined ? undefined : parseAddress(miner);
  const [scope, lastId] = await Promise.all([readScope(source), chain.read(contract, "lastReclaimId", [], at)]);
  const reclaims = await readReclaimRanges(source, scope, [{ first: 1, count: Number(lastId) }]);
  return reclaims.filter((reclaim) => wanted === undefined || reclaim.miner === wanted);
}

export async function readSomeReclaims(source: Source, ids: readonly number[]): Promise<Map<number, Reclaim>> {
  const reclaims = await readReclaimRanges(source, await readScope(source), rangesOfIds(ids));
  const open = new Map(reclaims.map((reclaim) => [reclaim.reclaimRequestId, reclaim]));
  return new Map(ids.flatMap((id) => open.get(id) ?? []).map((reclaim) => [reclaim.reclaimRequestId, reclaim]));
}

export function rangesOfIds(ids: readonly number[]): Range[] {
  return rangesAround(ids, REQUEST_IDS_PER_CALL);
}

/** The open requests whose ids are in these ranges. */
export function readReclaimRanges(source: Source, scope: Scope, ranges: readonly Range[]): Promise<Reclaim[]> {
  const { chain, contract, at } = source;
  return readRanges(ranges, REQUEST_PAGES, async ({ first, count }) => {
    const page = await chain.read(contract, "openReclaims", [BigInt(first), BigInt(count)], at);
    return page.map((view) => ({
      reclaimRequestId: Number(view.id),
      ...toKey(view, scope),
      amount: view.amount,
      payout: view.payout,
      denyTimeout: Number(view.denyTimeout),
    }));
  });
}

export function executorBytes(executorUuid: string | null): Hex {
  return executorUuid === null ? NO_EXECUTOR : uuidToBytes(executorUuid);
}

interface PositionView {
  miner: Address;
  executorUuid: Hex;
  collateral: bigint;
  pending: bigint;
}

export async function readScope({ chain, contract, at }: Omit<Source, "at"> & { at?: Block }): Promise<Scope> {
  return (await chain.read(contract, "SCOPE", [], at)) === 0 ? "executor" : "miner";
}

function toPosition(view: PositionView, scope: Scope): Position {
  const { collateral, pending } = view;
  return { ...toKey(view, scope), collateral, free: collateral - pending, pending };
}

function toKey({ miner, executorUuid }: Pick<PositionView, "miner" | "executorUuid">, scope: Scope): PositionKey {
  return { miner, executorUuid: scope === "miner" ? null : uuidFromBytes(executorUuid) };
}

function endlessList({ address }: CollateralContract): RefusedError {
  return new RefusedError(`The contract at ${address} lists more positions than can be read.`, {
    code: "TooManyPositions",
    hint: "Check it with `surety verify`, or read one miner's positions.",
  });
}
