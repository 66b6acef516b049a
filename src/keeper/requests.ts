// The contract lists requests only by id, closed ones among them. A closed one never opens again, so a keeper remembers
// which were open in a finalized block, and reads only those and the newer ones.
import type { Address } from "viem";
import type { Block } from "../chain/chain.ts";
import { positionId, type Reclaim } from "../ledger/state.ts";
import { idsOf, type Round } from "./round.ts";

/** After a long search, only the newest ids are read a second time: as many as fit one call. */
const REREAD_IDS = 2500;

export interface OpenRequests {
  at: Block;
  /** In order of id. */
  requests: Reclaim[];
}

/**
 * The open requests at the newest finalized block, which it remembers. Undefined if the contract is not in one yet, or
 * the node is behind the last round.
 */
export async function readFinalized(round: Round, miner?: Address): Promise<OpenRequests | undefined> {
  const { chain, address } = round.context.client;
  const { known } = round.state;
  const at = await chain.head("finalized");
  if (known === undefined && (await chain.code(address, at)) === "0x") return undefined;
  if (known !== undefined && at.number < known.blockNumber) return undefined;

  const { lastId, requests } = await read(round, at, miner);
  // One wrong answer must not hide a request for good, so an id is forgotten only once two rounds have found it closed.
  const openIds = new Set(idsOf(requests));
  const closedIds = known?.openIds.filter((id) => !openIds.has(id)) ?? [];
  const confirmedId = Math.min(lastId, Math.max(known?.lastId ?? 0, lastId - REREAD_IDS));
  round.state.known = { blockNumber: at.number, lastId, openIds: [...openIds], confirmedId, closedIds };
  return { at, requests };
}

/** The open requests at the head. It remembers nothing, since a reorganisation can undo a denial or reuse an id. */
export async function readOpen(
  round: Round,
  at: Block,
  finalized: OpenRequests | undefined,
  miner?: Address,
): Promise<Reclaim[]> {
  return finalized?.at.hash === at.hash ? finalized.requests : (await read(round, at, miner)).requests;
}

async function read(round: Round, at: Block, miner?: Address): Promise<{ lastId: number; requests: Reclaim[] }> {
  const ledger = await round.context.client.ledger();
  const { known, seen } = round.state;
  const [scope, lastId] = await Promise.all([ledger.scope(at), ledger.lastReclaimId(at).then(Number)]);

  const knownThrough = known?.confirmedId ?? 0;
  const isFarBehind = lastId - knownThrough > ledger.idsPerBatch;
  const positions = isFarBehind ? await ledger.positions(at, miner) : [];
  const found = new Map<number, Reclaim>();
  const isAllPendingFound = (): boolean => {
    const unexplained = new Map(positions.map((position) => [positionId(position), position.pending]));
    for (const request of found.values()) {
      unexplained.set(positionId(request), (unexplained.get(positionId(request)) ?? 0n) - request.payout);
    }
    return [...unexplained.values()].every((amount) => amount === 0n);
  };

  // Newest first, so that a first round can stop once all that is pending is explained. What is older would pay nothing.
  let remembered = known ? [...known.openIds, ...known.closedIds] : idsOf(seen?.requests ?? []);
  let last = lastId;
  do {
    const count = Math.max(0, Math.min(last - knownThrough, ledger.idsPerBatch));
    last -= count;
    for (const request of await ledger.searchReclaims(at, scope, remembered, { first: last + 1, count })) {
      if (miner === undefined || request.miner === miner) found.set(request.reclaimRequestId, request);
    }
    remembered = [];
  } while (last > knownThrough && !isAllPendingFound());
  return { lastId, requests: [...found.values()].sort((a, b) => a.reclaimRequestId - b.reclaimRequestId) };
}
