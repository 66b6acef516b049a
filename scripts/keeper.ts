import { dirname, join } from "node:path";
import type { Command } from "commander";
import type { Address } from "viem";
import { retry } from "../src/chain/retry.ts";
import { parseTao } from "../src/input/amount.ts";
import { formatTime, parseDuration, parseDurationMs } from "../src/input/duration.ts";
import { describeError, Keeper, type Report, type Role } from "../src/keeper/keeper.ts";
import type { AlertOptions } from "../src/keeper/logbook.ts";
import { minerRole } from "../src/keeper/miner.ts";
import type { Action } from "../src/keeper/round.ts";
import { startOrAlert } from "../src/keeper/start.ts";
import type { Alert } from "../src/keeper/state.ts";
import { assertMayDeny, type ValidatorOptions, validatorRole } from "../src/keeper/validator.ts";
import type { Evidence } from "../src/ledger/evidence.ts";
import type { Settings } from "../src/ledger/state.ts";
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
import { addWebhookOptions, openWebhook, type WebhookFlags } from "./common/flags/webhook.ts";
import { writingClient } from "./common/session/collateral.ts";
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
  ifUnknown?: ValidatorOptions["ifUnknown"];
  margin?: number;
}

interface Job {
  role: Role;
  /** What the keeper will do, to end a sentence. */
  duty: string;
  evidence?: Evidence;
  /** May refuse the key. */
  check?(session: Session, settings: Settings, account: Address): void;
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
  const { staleAfter = 600, ifUnknown = "deny", margin = 3600 } = flags;
  if (ifUnknown === "deny" && margin * 1000 < 2 * (flags.pollInterval ?? DEFAULT_INTERVAL_MS)) {
    throw usageError("A deadline could pass between two rounds.", "Make --margin at least twice --poll-interval.");
  }
  await keep(session, flags, {
    role: validatorRole({ busy: expandHome(busy), maxAgeSeconds: staleAfter, ifUnknown, marginSeconds: margin }),
    duty: "deny the requests of busy executors",
    evidence: await evidenceFrom(flags),
    check(connected, settings, account) {
      assertMayDeny(settings, account);
      if (account === settings.trustee)
        connected.warn("This key can also slash. A delegate's key is safer on a server.");
    },
  });
}

async function runMiner(flags: Flags & { exitOnUpgrade?: boolean }): Promise<void> {
  const { exitOnUpgrade = false } = flags;
  const duty = `finalize its due requests${exitOnUpgrade ? ", and reclaim everything ahead of an unrecognised upgrade" : ""}`;
  await keep(await Session.open(flags), flags, { role: minerRole({ exitOnUpgrade }), duty });
}

async function keep(session: Session, flags: Flags, job: Job): Promise<void> {
  const { dryRun = false, pollInterval = DEFAULT_INTERVAL_MS } = flags;
  const alerting: AlertOptions = {
    stateDirectory: join(dirname(session.senderOptions().journalDirectory), "keeper"),
    dryRun,
    webhook: await openWebhook(flags, session.environment),
    onAlert: (alert) => tell(describeAlert(alert)),
  };
  const isAttended = dryRun || !flags.yes;
  const keeper = await (isAttended ? openKeeper(flags, job, alerting) : openUnattended(session, flags, job, alerting));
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

/** Nobody is watching, so a node that is down is an alert, and unless this is one round, it is waited for. */
async function openUnattended(session: Session, flags: Flags, job: Job, alerting: AlertOptions): Promise<Keeper> {
  const [tellFailure, tellOutage] = [errorPrinter(), errorPrinter()];
  const options = {
    ...alerting,
    role: job.role.name,
    node: chooseNode(flags, session.environment),
    contract: flags.contractAddress ?? null,
    onError: (error: unknown) => tellFailure([error]),
  };
  const start = (): Promise<Keeper> => startOrAlert(options, () => openKeeper(flags, job, alerting));
  return flags.once ? start() : retry(start, { stamina: "service", onPause: (error) => tellOutage([error]) });
}

async function openKeeper(flags: Flags, { role, duty, evidence, check }: Job, alerting: AlertOptions): Promise<Keeper> {
  // A session keeps its first attempt to connect.
  const session = await Session.open(flags);
  const chain = await session.chain();
  const client = await writingClient(session);
  const { address: account } = await session.account();
  // A wrong address must stop the command, where a round would only alert.
  const settings = await client.settings();
  check?.(session, settings, account);

  const { minBalance = parseTao("0.1") } = flags;
  const { journalDirectory } = session.senderOptions();
  const keeper = await Keeper.open({ ...alerting, client, account, role, evidence, minBalance, journalDirectory });
  if (!flags.once || !flags.yes) tell(`On ${client.address}, ${describeChain(chain)}, ${account} will ${duty}.`);
  return keeper;
}

/** A quiet round prints nothing. */
function roundPrinter({ json }: Flags): (report: Report) => void {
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

function describeAlert({ type, message, data }: Alert): string {
  return `${now()} Alert ${type}: ${message}${data.url ? ` Evidence: ${JSON.stringify(data.url)}` : ""}`;
}

function describeAction({ name, reclaimRequestIds: ids, transactionHashes }: Action, dryRun: boolean): string {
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
