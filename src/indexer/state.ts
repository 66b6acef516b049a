import { type Address, getAddress } from "viem";
import { verifyMetered } from "../bridge/announced.ts";
import type { Block, Chain } from "../chain/chain.ts";
import { RpcError } from "../chain/rpc-error.ts";
import { RefusedError } from "../errors.ts";
import { NO_EXECUTOR_UUID } from "../ledger/events.ts";
import { openLedger } from "../ledger/kinds.ts";
import type { PositionKey } from "../ledger/state.ts";
import { mapAt } from "../map/contract.ts";
import { readEntries } from "../map/read.ts";
import type { EntryChange } from "./store/changes.ts";
import { toRao } from "./store/event-rows.ts";
import type { ContractRow, PositionRow } from "./store/tables.ts";

/** Reading this many takes 400 calls. A contract that claims more must not hold up the others. */
const MAX_RECLAIM_ID = 1_000_000n;

export interface OpenReclaim {
  reclaim_request_id: number;
  miner: Address;
  executor_uuid: string;
  amount_rao: bigint;
  deny_timeout: number;
}

export interface Holdings {
  total_collateral_rao: bigint;
  lastReclaimId: number;
  positions: PositionRow[];
  reclaims: OpenReclaim[];
}

/** What a contract holds at one block, in the terms of the tables. */
export interface ContractState {
  facts: Partial<ContractRow>;
  ledger?: Holdings;
  entries?: EntryChange[];
  /** Why it did not give its holdings. `facts` then has only what verification found. */
  refusal?: Error;
}

export async function readState(chain: Chain, { address, kind }: ContractRow, at: Block): Promise<ContractState> {
  const readOwn = { collateral: readLedger, map: readMap, checkpoint: async () => ({ facts: {} }) }[kind];
  const [facts, own] = await Promise.all([
    readCommonFacts(chain, address, at),
    readOwn(chain, address, at).catch((error: Error) => error),
  ]);
  if (!(own instanceof Error)) return { ...own, facts: { ...facts, ...own.facts } };

  // Code that is no release can burn its gas or overfill a reply. That would pass for a failing node, for ever.
  const isOwnFault =
    own instanceof RpcError
      ? facts.verified === 0 && !own.isMissingBlock
      : own instanceof RefusedError && own.code !== "WrongNetwork";
  // So would a Map with one entry that takes more gas to read than the node allows.
  if (isOwnFault || own.cause instanceof RefusedError) return { facts, refusal: own };
  throw own;
}

async function readCommonFacts(chain: Chain, address: Address, at: Block): Promise<Partial<ContractRow>> {
  const { verified, checks, release, scheduledRelease, implementation, upgrades } = await verifyMetered(
    chain,
    getAddress(address),
    { at },
  );
  const scheduled = upgrades?.scheduledUpgrade;
  return {
    owner: lower(upgrades?.owner),
    pending_owner: lower(upgrades?.pendingOwner),
    implementation: lower(implementation),
    upgrades_frozen: upgrades && (upgrades.upgradesFrozen ? 1 : 0),
    upgrade_delay: upgrades && seconds(upgrades.upgradeDelay),
    upgrade_implementation: lower(scheduled?.implementation),
    upgrade_data: scheduled?.data ?? null,
    upgrade_ready_at: scheduled ? seconds(scheduled.readyAt) : null,
    upgrade_expires_at: scheduled ? seconds(scheduled.expiresAt) : null,
    upgrade_exit_by: scheduled ? seconds(scheduled.exitBy) : null,
    verified: verified ? 1 : 0,
    verification: JSON.stringify({ checks, release, scheduledRelease }),
  };
}

async function readLedger(chain: Chain, address: Address, at: Block): Promise<ContractState> {
  const ledger = await openLedger(chain, address);
  const [settings, total, lastId, positions] = await Promise.all([
    ledger.settings(at),
    ledger.totalCollateral(at),
    ledger.lastReclaimId(at),
    ledger.positions(at),
  ]);
  if (lastId > MAX_RECLAIM_ID) throw unfit(address, `${lastId} requests`);
  const reclaims = lastId === 0n ? [] : await ledger.reclaims(at);

  const rao = (wei: bigint): bigint => {
    const whole = toRao(wei);
    if (whole === null) throw unfit(address, `an amount of ${wei} wei`);
    return whole;
  };
  const keyOf = ({ miner, executorUuid }: PositionKey): { miner: Address; executor_uuid: string } => ({
    miner: miner.toLowerCase() as Address,
    executor_uuid: executorUuid ?? NO_EXECUTOR_UUID,
  });
  return {
    facts: {
      netuid: settings.netuid,
      scope: settings.scope,
      decision_timeout: seconds(settings.decisionTimeout),
      min_collateral_increase_rao: rao(settings.minCollateralIncrease),
      trustee: lower(settings.trustee),
      pending_trustee: lower(settings.pendingTrustee),
      delegate: lower(settings.delegate),
    },
    ledger: {
      total_collateral_rao: rao(total),
      lastReclaimId: Number(lastId),
      positions: positions.map((position) => ({
        contract: address,
        ...keyOf(position),
        collateral_rao: rao(position.collateral),
        pending_rao: rao(position.pending),
      })),
      reclaims: reclaims
        .filter(({ reclaimRequestId }) => reclaimRequestId <= lastId)
        .map((reclaim) => ({
          reclaim_request_id: reclaim.reclaimRequestId,
          ...keyOf(reclaim),
          amount_rao: rao(reclaim.amount),
          deny_timeout: seconds(reclaim.denyTimeout),
        })),
    },
  };
}

async function readMap(chain: Chain, contract: Address, at: Block): Promise<ContractState> {
  const entries = await readEntries({ chain, contract: mapAt(contract), at });
  return {
    facts: {},
    entries: entries.map(({ rawKey, keyHex, valueHex }) => ({
      contract,
      rawKey,
      key: keyHex ?? "0x",
      value: valueHex,
    })),
  };
}

function lower(address: Address | null | undefined): Address | null {
  return address ? (address.toLowerCase() as Address) : null;
}

/** Upgraded code can name any 64-bit time, and a column holds 63 bits. */
function seconds(value: number): number {
  return Math.max(0, Math.min(value, Number.MAX_SAFE_INTEGER));
}

function unfit(address: Address, what: string): RefusedError {
  return new RefusedError(`The contract at ${getAddress(address)} reports ${what}, which the index cannot hold.`, {
    code: "WrongContract",
    hint: "Run `surety verify` on it.",
  });
}
