import { hexToString } from "viem";
import { readLogs } from "../chain/logs.ts";
import { formatTao } from "../input/amount.ts";
import type { PositionChange } from "../ledger/events.ts";
import type { Scope } from "../ledger/state.ts";
import type { Finding } from "./logbook.ts";
import type { OpenRequests } from "./requests.ts";
import { idsOf, type Round } from "./round.ts";
import type { SeenRequest, Snapshot, State } from "./state.ts";

/** What is known to have happened to the miner between two snapshots. */
interface History {
  findings: [type: string, finding: Finding][];
  /** By executor: what was slashed or paid, less what was deposited. */
  outflows: Map<string | null, bigint>;
  opened: SeenRequest[];
  closedIds: Set<number>;
  isPruned: boolean;
}

/**
 * Alerts to slashes and denials in the finalized blocks since the last round. What the logs do not explain is inferred
 * from state: they may be pruned, and a call made through Substrate's `EVM.call` leaves none.
 */
export async function watchLosses(round: Round, { at, requests }: OpenRequests): Promise<void> {
  const { state } = round;
  const { client, account: miner } = round.context;
  const before = state.seen;
  if (before !== undefined && at.number <= before.blockNumber) return;

  const [positions, { decisionTimeout, scope }] = await Promise.all([
    client.positions({ miner, at }),
    client.settings({ at }),
  ]);
  const after: Snapshot = { blockNumber: at.number, time: at.timestamp, positions, requests };
  if (before !== undefined) {
    const history = await readHistory(round, scope, before.blockNumber + 1, at.number);
    addOwnPayouts(history, state.payouts, after);
    inferFromState(history, before, after, decisionTimeout);
    for (const [type, finding] of history.findings) round.logbook.alert(type, finding);
  }
  state.seen = after;
  state.payouts = state.payouts.filter(({ blockNumber }) => blockNumber > at.number);
}

async function readHistory(round: Round, scope: Scope, fromBlock: number, toBlock: number): Promise<History> {
  const { client, account } = round.context;
  const history: History = { findings: [], outflows: new Map(), opened: [], closedIds: new Set(), isPruned: false };
  const ledger = await client.ledger();
  const query = { addresses: [client.address], fromBlock, toBlock };
  for await (const piece of readLogs(client.chain, query, { head: toBlock })) {
    if (piece.gap) history.isPruned = true;
    else addChanges(history, ledger.changesIn(piece.logs), account, scope);
  }
  return history;
}

function addChanges(history: History, changes: PositionChange[], miner: string, scope: Scope): void {
  for (const change of changes) {
    if (change.miner !== miner.toLowerCase()) continue;
    const executorUuid = scope === "miner" ? null : change.executorUuid;
    const reclaimRequestId = change.reclaimRequestId ?? 0;

    const { event, args, transactionHash, logIndex } = change;
    if (event === "ReclaimProcessStarted") {
      const denyTimeout = Number(args.expirationTime);
      history.opened.push({ reclaimRequestId, miner, executorUuid, amount: args.amount, denyTimeout });
    } else history.closedIds.add(reclaimRequestId);
    if (event === "Deposit") addOutflow(history, executorUuid, -args.amount);
    if (event === "Reclaimed" || event === "Slashed") addOutflow(history, executorUuid, args.amount);
    if (event !== "Slashed" && event !== "Denied") continue;

    const subject = `${transactionHash}/${logIndex}`;
    const data = { executorUuid, transactionHash, url: hexToString(args.url), md5: args.urlContentMd5Checksum };
    if (event === "Denied") {
      const message = `Request ${reclaimRequestId} was denied, in ${transactionHash}. The collateral stays deposited.`;
      history.findings.push(["Denied", { subject, message, data: { ...data, reclaimRequestId } }]);
    } else if (args.amount > 0n) {
      const amountTao = formatTao(args.amount);
      const message = `${amountTao} TAO of ${nameOf(executorUuid)} was slashed, in ${transactionHash}.`;
      history.findings.push(["Slashed", { subject, message, data: { ...data, amountTao } }]);
    }
  }
}

function addOwnPayouts(history: History, payouts: State["payouts"], after: Snapshot): void {
  for (const { reclaimRequestId, executorUuid, amount, blockNumber } of payouts) {
    if (blockNumber > after.blockNumber || history.closedIds.has(reclaimRequestId)) continue;
    history.closedIds.add(reclaimRequestId);
    addOutflow(history, executorUuid, amount);
  }
}

/** Reports what the history does not explain, and claims no more than state can prove. */
function inferFromState(history: History, before: Snapshot, after: Snapshot, decisionTimeout: number): void {
  const open = new Set(idsOf(after.requests));
  const why = history.isPruned
    ? "The node has pruned the logs."
    : "It was done through Substrate, which leaves no log.";
  const vanished = [...before.requests, ...history.opened].filter(
    ({ reclaimRequestId: id }) => !open.has(id) && !history.closedIds.has(id),
  );
  for (const { reclaimRequestId, executorUuid, denyTimeout } of vanished) {
    const fates = after.time > denyTimeout ? "denied, cancelled or paid" : "denied or cancelled";
    const message = `Request ${reclaimRequestId} was ${fates}. ${why}`;
    const finding = { subject: String(reclaimRequestId), message, data: { reclaimRequestId, executorUuid } };
    history.findings.push(["ReclaimClosed", finding]);
  }

  const [had, held] = [collateralOf(before), collateralOf(after)];
  const couldHideRequest = after.time - before.time > decisionTimeout;
  for (const executorUuid of new Set([...had.keys(), ...history.outflows.keys()])) {
    const fall = (had.get(executorUuid) ?? 0n) - (held.get(executorUuid) ?? 0n);
    const lost = fall - (history.outflows.get(executorUuid) ?? 0n);
    if (lost <= 0n) continue;
    const payable = vanished
      .filter((request) => request.executorUuid === executorUuid && after.time > request.denyTimeout)
      .reduce((sum, { amount }) => sum + amount, 0n);
    const isSlash = !couldHideRequest && lost > payable;
    const amountTao = formatTao(isSlash ? lost - payable : lost);
    const message = isSlash
      ? `At least ${amountTao} TAO of ${nameOf(executorUuid)} was slashed. ${why}`
      : `${amountTao} TAO of ${nameOf(executorUuid)} was slashed or paid out. ${why}`;
    const data = { executorUuid, amountTao, fromBlock: before.blockNumber + 1, toBlock: after.blockNumber };
    const subject = `${executorUuid}/${before.blockNumber}`;
    history.findings.push([isSlash ? "Slashed" : "CollateralFell", { subject, message, data }]);
  }
}

function collateralOf({ positions }: Snapshot): Map<string | null, bigint> {
  return new Map(positions.map(({ executorUuid, collateral }) => [executorUuid, collateral]));
}

function addOutflow({ outflows }: History, executorUuid: string | null, amount: bigint): void {
  outflows.set(executorUuid, (outflows.get(executorUuid) ?? 0n) + amount);
}

function nameOf(executorUuid: string | null): string {
  return executorUuid === null ? "your collateral" : `your collateral on ${executorUuid}`;
}
