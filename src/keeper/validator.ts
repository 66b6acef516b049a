import type { Address } from "viem";
import type { Block } from "../chain/chain.ts";
import { InputError, RefusedError } from "../errors.ts";
import { formatDuration, formatTime } from "../input/duration.ts";
import type { PositionKey, Scope, Settings } from "../ledger/state.ts";
import { readBusy } from "./busy.ts";
import { denyUnwanted } from "./denials.ts";
import { largestFirst } from "./gas.ts";
import type { Role } from "./keeper.ts";
import type { Finding } from "./logbook.ts";
import { readFinalized, readOpen } from "./requests.ts";
import { idsOf, type Round } from "./round.ts";
import type { SeenRequest } from "./state.ts";
import { watchUpgrade } from "./upgrade.ts";

export interface ValidatorOptions {
  /** A path, or an http(s) URL. */
  busy: string;
  maxAgeSeconds: number;
  /** What to do while the list is unusable: deny each request in the last `marginSeconds` of its window, or none. */
  ifUnknown: "deny" | "allow";
  marginSeconds: number;
}

export function validatorRole(options: ValidatorOptions): Role {
  return { name: "validator", work: (round, at) => work(round, at, options) };
}

export function assertMayDeny({ trustee, delegate }: Settings, account: Address): void {
  if (account === trustee || account === delegate) return;
  throw new RefusedError(`${account} is neither the contract's delegate nor its trustee, so it cannot deny.`, {
    code: "NotTrustee",
    hint: `With the trustee's key, run \`surety delegate set ${account}\`.`,
  });
}

async function work(round: Round, at: Block, options: ValidatorOptions): Promise<void> {
  const { state } = round;
  const { client, account } = round.context;
  const upgrade = await watchUpgrade(round, at);
  const finalized = await round.attempt(() => readFinalized(round));
  const [settings, open, now] = await Promise.all([
    client.settings({ at }),
    readOpen(round, at, finalized),
    client.chain.now(at),
  ]);
  const busy = await busyOrUnknown(round, settings.scope, options);
  const isBusy = ({ executorUuid, miner }: Pick<SeenRequest, keyof PositionKey>): boolean =>
    busy?.has(executorUuid ?? miner) ?? false;
  const deniesBlindly = busy === undefined && options.ifUnknown === "deny";

  // Without the list, only a deadline that has passed since the last round is known to have gone unanswered.
  const lastTime = state.seen?.time ?? now;
  const isMissed = (request: SeenRequest): boolean =>
    request.denyTimeout < now && (isBusy(request) || (deniesBlindly && request.denyTimeout >= lastTime));
  alertToMissed(round, open, isMissed);
  if (now - lastTime > settings.decisionTimeout) {
    const message = `No round ran for ${formatDuration(now - lastTime)}, which is longer than the decision timeout. A request may have been made and paid unseen.`;
    round.logbook.alert("Downtime", { subject: String(lastTime), message, data: { fromTime: lastTime, toTime: now } });
  }
  const seen = { blockNumber: at.number, time: now, requests: open as SeenRequest[], positions: [] };
  state.seen = seen;

  assertMayDeny(settings, account);
  if (upgrade !== null) return;
  const unwanted = open
    .filter(({ denyTimeout }) => denyTimeout >= now)
    .filter((request) => isBusy(request) || (deniesBlindly && request.denyTimeout - now <= options.marginSeconds));
  // A request may wait only while the rounds that are left are many, and an outage would have to be long.
  const { decisionTimeout } = settings;
  const lastHours = Math.max(options.marginSeconds, decisionTimeout / 4, 2 * (now - lastTime));
  const denied = new Set(
    await denyUnwanted(round, {
      unwanted,
      isUrgent: ({ denyTimeout }) => denyTimeout - now <= lastHours,
      isGuarded: (position) => deniesBlindly || isBusy(position),
      now,
      decisionTimeout,
    }),
  );
  seen.requests = open.filter(({ reclaimRequestId }) => !denied.has(reclaimRequestId));
}

async function busyOrUnknown(round: Round, scope: Scope, options: ValidatorOptions): Promise<Set<string> | undefined> {
  try {
    const busy = await readBusy(options.busy, scope, options.maxAgeSeconds);
    round.logbook.alertWhile("BusyListUnusable", undefined);
    return busy;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const { ifUnknown, marginSeconds } = options;
    const meanwhile =
      ifUnknown === "deny"
        ? `every request is denied in the last ${formatDuration(marginSeconds)} before its deadline`
        : "nothing is denied";
    const message = `${error.message} Until the list can be used, ${meanwhile}.`;
    round.logbook.alertWhile("BusyListUnusable", { message, data: { ifUnknown } });
    round.errors.push(new InputError(message, { code: "BusyListUnusable", hint: error.hint }));
    return undefined;
  }
}

function alertToMissed(round: Round, open: readonly SeenRequest[], isMissed: (request: SeenRequest) => boolean): void {
  const { seen, raised } = round.state;
  const openIds = new Set(idsOf(open));
  const known = new Set(raised.DenyTimeoutMissed);
  const closedUnseen = (seen?.requests ?? []).filter(
    ({ reclaimRequestId, denyTimeout }) => !openIds.has(reclaimRequestId) && denyTimeout >= (seen?.time ?? 0),
  );
  const findings = largestFirst([...open, ...closedUnseen], ({ amount }) => amount)
    .filter((request) => isMissed(request) || known.has(String(request.reclaimRequestId)))
    .map(({ reclaimRequestId, miner, executorUuid, denyTimeout }): Finding => {
      const isOpen = openIds.has(reclaimRequestId);
      const fate = isOpen
        ? "Anyone can now finalize it."
        : "It was paid, unless someone cancelled or denied it in time.";
      return {
        subject: String(reclaimRequestId),
        message: `Request ${reclaimRequestId}, of ${executorUuid ?? miner}, was not denied here by ${formatTime(denyTimeout)}. ${fate}`,
        data: { reclaimRequestId, miner, executorUuid, denyTimeout, open: isOpen },
      };
    });
  round.logbook.alertToNew("DenyTimeoutMissed", findings);
}
