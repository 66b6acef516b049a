import { dirname, join } from "node:path";
import type { Command } from "commander";
import { describeError } from "../src/errors.ts";
import { parseTao } from "../src/input/amount.ts";
import { formatTime, parseDuration, parseDurationMs } from "../src/input/duration.ts";
import {
  type Keeper,
  type KeeperAction,
  type KeeperAlert,
  type KeeperOptions,
  type KeeperReport,
  openKeeper,
  openUnattended,
} from "../src/keeper/index.ts";
import { addEvidenceOptions, type EvidenceFlags, evidenceFrom } from "./common/flags/evidence.ts";
import {
  addExample,
  addKeyOptions,
  addReadOptions,
  oneOf,
  parsed,
  usageError,
  type WriteFlags,
} from "./common/flags/options.ts";
import { addWebhookOptions, type WebhookFlags, webhookOf } from "./common/flags/webhook.ts";
import { describeChain, Session } from "./common/session/session.ts";
import { expandHome } from "./common/settings/environment.ts";
import { chooseNode } from "./common/settings/node.ts";
import { confirm } from "./common/terminal/confirm.ts";
import { PartialFailure } from "./common/terminal/failure.ts";
import { plural, print, printJson, tell } from "./common/terminal/output.ts";
import { stopSignal } from "./common/terminal/stop.ts";

const DEFAULT_INTERVAL_MS = 60_000;
/** A miner who leaves ahead of an upgrade may have only an hour in which to finalize. */
const MAX_INTERVAL_MS = 1_800_000;
const MAX_IDS_SHOWN = 20;

interface Flags extends WriteFlags, WebhookFlags {
  once?: boolean;
  pollInterval?: number;
  minBalance?: bigint;
}

interface ValidatorFlags extends Flags, EvidenceFlags {
  busy?: string;
  staleAfter?: number;
  ifUnknown?: "deny" | "allow";
  margin?: number;
}

export function define(command: Command): void {
  const validator = command
    .command("validator")
    .description("Deny the requests of busy executors")
    .option("--busy <path or url>", "the list of busy executors, or of miners in miner scope (SURETY_BUSY)")
    .addOption(parsed("--stale-after <duration>", "an older list is stale (default: 10m)", parseDuration))
    .addOption(
      parsed(
        "--if-unknown <choice>",
        "deny or allow, while the list is unusable (default: deny)",
        oneOf(["deny", "allow"]),
      ),
    )
    .addOption(
      parsed("--margin <duration>", "how near its deadline a request is then denied (default: 1h)", parseDuration),
    );
  addExample(validator, "keeper validator --busy busy.json --keyfile delegate.key --yes");
  addEvidenceOptions(addKeeperOptions(validator)).action(runValidator);

  const miner = command
    .command("miner")
    .description("Finalize your requests, and alert on slashes, denials and upgrades")
    .option("--exit-on-upgrade", "reclaim everything when an upgrade to anything but a newer release is scheduled");
  addExample(miner, "keeper miner --exit-on-upgrade --keyfile miner.key --yes");
  addKeeperOptions(miner).action(runMiner);
}

function addKeeperOptions(command: Command): Command {
  command
    .option("--once", "run one round, and exit")
    .addOption(parsed("--poll-interval <duration>", "the pause between rounds (default: 1m)", parseInterval))
    .addOption(parsed("--min-balance <amount>", "alert when the key has less TAO (default: 0.1)", parseTao));
  addWebhookOptions(command, "post each alert here")
    .optionsGroup("Sending:")
    .option("-y, --yes", "do not ask before starting")
    .option("--dry-run", "show one round, and send, post and save nothing")
    .addOption(parsed("--timeout <duration>", "how long to wait for each transaction", parseDuration));
  return addReadOptions(addKeyOptions(command));
}

function parseInterval(text: string): number {
  const milliseconds = parseDurationMs(text);
  if (milliseconds > 0 && milliseconds <= MAX_INTERVAL_MS) return milliseconds;
  throw usageError("It is out of range.", "Give more than zero, and at most 30m.");
}

async function runValidator(flags: ValidatorFlags): Promise<void> {
  const session = await Session.open(flags);
  const busy = session.environment.get(flags.busy, "SURETY_BUSY")?.value;
  if (busy === undefined) throw usageError("No list of busy executors was given.", "Give --busy, or set SURETY_BUSY.");
  const { staleAfter: staleAfterSeconds, ifUnknown = "deny", margin = 3600 } = flags;
  if (ifUnknown === "deny" && margin * 1000 < 2 * (flags.pollInterval ?? DEFAULT_INTERVAL_MS)) {
    throw usageError("A deadline could pass between two rounds.", "Make --margin at least twice --poll-interval.");
  }
  const duties = { busy: expandHome(busy), staleAfterSeconds, ifUnknown, marginSeconds: margin };
  const evidence = await evidenceFrom(flags);
  const options = { role: "validator", ...duties, evidence, ...(await commonOptions(session, flags)) } as const;
  await keep(session, flags, options, "deny the requests of busy executors");
}

async function runMiner(flags: Flags & { exitOnUpgrade?: boolean }): Promise<void> {
  const { exitOnUpgrade = false } = flags;
  const duty = `finalize its due requests${exitOnUpgrade ? ", and reclaim everything ahead of an unrecognised upgrade" : ""}`;
  const session = await Session.open(flags);
  await keep(session, flags, { role: "miner", exitOnUpgrade, ...(await commonOptions(session, flags)) }, duty);
}

async function commonOptions(session: Session, flags: Flags): Promise<Omit<KeeperOptions, "role">> {
  return {
    stateDirectory: join(dirname(session.senderOptions().journalDirectory), "keeper"),
    dryRun: flags.dryRun,
    minBalance: flags.minBalance,
    webhook: await webhookOf(flags, session.environment),
    onAlert: (alert) => tell(describeAlert(alert)),
    onWarning: (message) => session.warn(message),
  };
}

/** @param duty What the keeper will do, to end a sentence. */
async function keep(session: Session, flags: Flags, options: KeeperOptions, duty: string): Promise<void> {
  const { dryRun = false, pollInterval = DEFAULT_INTERVAL_MS } = flags;
  const open = (): Promise<Keeper> => connectKeeper(flags, options, duty);
  const [tellFailure, tellOutage] = [errorPrinter(), errorPrinter()];
  const keeper = await (dryRun || !flags.yes
    ? open()
    : openUnattended(open, {
        ...options,
        node: chooseNode(flags, session.environment),
        contract: flags.contractAddress ?? null,
        once: flags.once,
        onOutage: (error) => tellOutage([error]),
        onError: (error) => tellFailure([error]),
      }));
  if (!dryRun) await confirm(flags, "Start?");

  const signal = stopSignal();
  if (!flags.once && !dryRun) return keeper.run(pollInterval, signal, roundPrinter(flags));

  const { actions, alerts, errors } = await keeper.once(signal);
  const lines = actions.map((action) => describeAction(action, dryRun));
  if (errors.length > 0) throw new PartialFailure(errors[0], lines, { dryRun, actions, alerts });
  session.report({ dryRun, actions, alerts }, () =>
    dryRun && lines.length === 0 ? ["Nothing would be sent."] : lines,
  );
}

async function connectKeeper(flags: Flags, options: KeeperOptions, duty: string): Promise<Keeper> {
  // A session keeps its first attempt to connect.
  const session = await Session.open(flags);
  const chain = await session.chain();
  const address = await session.contractAddress("collateral");
  const sender = await session.sender();
  const keeper = await openKeeper(chain, address, sender, options);
  if (!flags.once || !flags.yes) tell(`On ${address}, ${describeChain(chain)}, ${sender.address} will ${duty}.`);
  return keeper;
}

/** A quiet round prints nothing. */
function roundPrinter({ json }: Flags): (report: KeeperReport) => void {
  const tellErrors = errorPrinter();
  return ({ actions, alerts, errors }) => {
    if (!json) print(actions.map((action) => `${now()} ${describeAction(action, false)}`));
    else if (actions.length + alerts.length > 0) printJson({ dryRun: false, actions, alerts });
    tellErrors(errors);
  };
}

/** An error that lasts is printed once. */
function errorPrinter(): (errors: readonly unknown[]) => void {
  let last: string[] = [];
  return (errors) => {
    const messages = errors.map(describeError);
    tell(messages.filter((message) => !last.includes(message)).map((message) => `${now()} Error: ${message}`));
    if (messages.length === 0 && last.length > 0) tell(`${now()} Working again.`);
    last = messages;
  };
}

function describeAlert({ type, message, data }: KeeperAlert): string {
  return `${now()} Alert ${type}: ${message}${data.url ? ` Evidence: ${JSON.stringify(data.url)}` : ""}`;
}

function describeAction({ name, reclaimRequestIds: ids, transactionHashes }: KeeperAction, dryRun: boolean): string {
  const shown = `${ids.slice(0, MAX_IDS_SHOWN).join(", ")}${ids.length > MAX_IDS_SHOWN ? ", …" : ""}`;
  const requests = `${plural(ids.length, "request")}${ids.length > 0 ? ` (${shown})` : ""}`;
  if (dryRun)
    return name === "reclaim"
      ? "Would reclaim the free collateral, the largest positions first."
      : `Would ${name} ${requests}.`;
  const verb = { deny: "Denied", finalize: "Finalized", reclaim: "Opened" }[name];
  return `${verb} ${requests} in ${transactionHashes.join(", ")}.`;
}

function now(): string {
  return formatTime(Math.floor(Date.now() / 1000));
}
