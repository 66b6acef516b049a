import { type Command, Option } from "commander";
import type { Address } from "viem";
import { chainName } from "../src/chain/networks.ts";
import { RefusedError } from "../src/errors.ts";
import type { ClosedReclaim, CollateralClient, Reclaim } from "../src/index.ts";
import { formatDuration, formatTime } from "../src/input/duration.ts";
import { minerOption, type Party, resolveParty } from "./common/flags/hotkeys.ts";
import { addExample, addWriteOptions, requestIdsOption, usageError, type WriteFlags } from "./common/flags/options.ts";
import { writingClient } from "./common/session/collateral.ts";
import { Session } from "./common/session/session.ts";
import { runWrite, shortTable, totalOf } from "./common/session/write.ts";
import { closedColumns, describeSkipped, skippedIds } from "./common/terminal/columns.ts";
import { confirm } from "./common/terminal/confirm.ts";
import { exitCodes } from "./common/terminal/failure.ts";
import { plural, tell } from "./common/terminal/output.ts";

interface Flags extends WriteFlags {
  reclaimRequestId?: number[];
  all?: boolean;
  minerAddress?: Party;
  wait?: boolean;
}

export function define(command: Command): void {
  command
    .addOption(requestIdsOption())
    .addOption(new Option("--all", "every request that is due").conflicts("reclaimRequestId"))
    .addOption(minerOption("with --all, only this miner's").conflicts("reclaimRequestId"))
    .option("--wait", "wait for the deadline; with --all, pay each request that is open now as it falls due");
  addExample(command, "finalize --reclaim-request-id 7 --wait", "finalize --all");
  addWriteOptions(command).action(run);
}

async function run(flags: Flags): Promise<void> {
  const ids = flags.reclaimRequestId;
  if (ids === undefined && !flags.all)
    throw usageError("No request was given.", "Give --reclaim-request-id, or --all.");
  const session = await Session.open(flags);
  const client = await writingClient(session);
  const miner = await resolveParty(session, flags.minerAddress);

  const awaited = flags.wait ? await agreeToWait(session, client, flags, miner) : [];
  if (awaited.length > 0 && flags.dryRun) return;

  const wanted = new Set([...(ids ?? []), ...awaited]);
  const onDue = (due: number[]): void => {
    for (const id of due) wanted.add(id);
  };
  await runWrite<Reclaim, ClosedReclaim>(session, {
    contract: client.address,
    confirmed: awaited.length > 0,
    async send(options) {
      if (awaited.length > 0) return client.finalizeWhenDue(ids ?? awaited, { ...options, onWait, onOutage });
      if (ids === undefined) return client.finalizeAll({ miner }, { ...options, onDue });
      const outcome = await client.finalize(ids, options);
      if (outcome.results.length === 0) process.exitCode = exitCodes.refused;
      return outcome;
    },
    preview(items) {
      const payouts = items.map((item) => ({ ...item, amount: item.payout }));
      return [`Pay out ${plural(items.length, "request")}:`, shortTable(closedColumns, payouts)];
    },
    json: (finalized) => ({ finalized, skipped: skippedIds([...wanted], finalized) }),
    text: (finalized) => [
      wanted.size + finalized.length === 0
        ? "Nothing is due. `surety reclaims` shows the deadlines."
        : `Paid ${totalOf(finalized)} for ${plural(finalized.length, "request")}.`,
      describeSkipped(skippedIds([...wanted], finalized), "closed, not yet due, or refused by the miner's account"),
    ],
  });
}

/** Asks before the wait, since nobody will be there to answer after it. Returns the ids, or none if all are due. */
async function agreeToWait(
  session: Session,
  client: CollateralClient,
  flags: Flags,
  miner?: Address,
): Promise<number[]> {
  const { chain } = client;
  const { address } = await session.account();
  const [open, now, balance] = await Promise.all([client.reclaims({ miner }), chain.now(), chain.balance(address)]);
  const items = open.filter(({ reclaimRequestId }) => flags.reclaimRequestId?.includes(reclaimRequestId) ?? true);
  const last = items.at(-1);
  if (last === undefined || now > last.denyTimeout) return [];
  if (balance === 0n) {
    throw new RefusedError(`${address} has 0 TAO on ${chainName(chain.id)}, and cannot pay for this.`, {
      code: "InsufficientFunds",
      hint: "Send it TAO with `surety fund`, or check that this is the key and the network you mean.",
    });
  }

  const lines = [
    `Wait until ${formatTime(last.denyTimeout + 1)}, paying out each of these as it falls due:`,
    shortTable(closedColumns, items),
  ];
  if (flags.dryRun) {
    session.report({ dryRun: true, contract: client.address, items }, () => [...lines, "Dry run: nothing was sent."]);
  } else {
    tell(...lines, "");
    await confirm(flags, "Wait, and then send?");
  }
  return items.map(({ reclaimRequestId }) => reclaimRequestId);
}

function onOutage({ message }: Error): void {
  tell(`${message} The wait goes on.`);
}

function onWait(secondsLeft: number): void {
  tell(`The next request is due in ${formatDuration(secondsLeft)}.`);
}
