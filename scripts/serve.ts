import { once } from "node:events";
import { stat } from "node:fs/promises";
import { setFlagsFromString } from "node:v8";
import { type Command, Option } from "commander";
import type { Address } from "viem";
import { InputError, SuretyError } from "../src/errors.ts";
import type { RankPolicy } from "../src/index.ts";
import { Indexer, keepIndexing, type Store } from "../src/indexer/index.ts";
import { parseDuration, parseDurationMs } from "../src/input/duration.ts";
import { parseAddress, parseInteger } from "../src/input/identifiers.ts";
import { quote } from "../src/input/quote.ts";
import { startServer } from "../src/server/index.ts";
import { addExample, addNetworkOptions, type NetworkFlags, netuidOption, parsed } from "./common/flags/options.ts";
import { addRankingOptions, loadPolicy, type RankingFlags } from "./common/flags/ranking.ts";
import { contractsToIndex, databaseOption, openDatabase } from "./common/session/indexing.ts";
import { describeChain, Session } from "./common/session/session.ts";
import { addTaskOptions, loadTasks, type TaskFlags } from "./common/session/tasks.ts";
import { chooseNode } from "./common/settings/node.ts";
import { exitWithFailure } from "./common/terminal/failure.ts";
import { tell } from "./common/terminal/output.ts";
import { stopSignal } from "./common/terminal/stop.ts";

const REPEAT_ERROR_MS = 60_000;
const EXIT_GRACE_MS = 200;
const INDEXING_FLAGS = [
  "contractAddress",
  "netuid",
  "blockStart",
  "pollInterval",
  "discoverEvery",
  "tasks",
  "webhookUrl",
];

interface Flags extends NetworkFlags, RankingFlags, TaskFlags {
  port?: number;
  host?: string;
  allowHost?: string[];
  staleAfter?: number;
  serveOnly?: boolean;
  contractAddress?: Address[];
  netuid?: number;
  blockStart?: number;
  pollInterval?: number;
  discoverEvery?: number;
}

export function define(command: Command): void {
  const parsePort = (text: string): number => parseInteger(text, 0, 65_535);
  command
    .addOption(databaseOption())
    .addOption(parsed("--port <number>", "0 takes a free one (default: 8787)", parsePort))
    .addOption(parsed("--host <address>", "where to listen (default: 127.0.0.1)", parseHost))
    .addOption(parsed("--allow-host <name...>", "other names that requests may use, as behind a proxy", parseHost))
    .addOption(parsed("--stale-after <duration>", "with no word from the node (default: 2m)", parseDuration))
    .addOption(new Option("--serve-only", "do not index, and use no node").conflicts(INDEXING_FLAGS))
    .optionsGroup("Indexing:")
    .addOption(parsed("--contract-address <address...>", "contracts to add (default: as `index`)", parseAddress))
    .addOption(netuidOption("--netuid", "follow every validator of this subnet"))
    .addOption(parsed("--discover-every <duration>", "look for new validators (default: 10m)", parseDurationMs))
    .addOption(parsed("--block-start <number>", "leave out the named contracts' earlier blocks", parseInteger))
    .addOption(parsed("--poll-interval <duration>", "how often to look for blocks (default: 6s)", parseDurationMs));
  addRankingOptions(command.optionsGroup("Ranking:"));
  addExample(command, "serve", "serve -n finney --netuid 12", "serve --serve-only --db postgres://surety@db/surety");
  addNetworkOptions(addTaskOptions(command, 0)).action(run);
}

async function run(flags: Flags): Promise<void> {
  // With memory to spare, V8 lets the heap grow to four times what is in use before it collects.
  setFlagsFromString("--heap-growing-percent=40");
  const session = await Session.open({ ...flags, contractAddress: undefined });
  const policy = watchPolicy(flags);
  await policy();

  const signal = stopSignal();
  let isListening = false;
  const cleanUps: (() => void | Promise<void>)[] = [];
  try {
    let work = (): Promise<unknown> => (signal.aborted ? Promise.resolve() : once(signal, "abort"));
    if (!flags.serveOnly) {
      chooseNode(flags, session.environment);
      const tasks = await loadTasks(session, flags);
      cleanUps.unshift(() => tasks.close());
      const writable = await openDatabase(session, flags.db);
      cleanUps.unshift(writable.close);
      const options = { signal, tasks, netuid: flags.netuid, discoverEveryMs: flags.discoverEvery, onNotice: tell };
      work = () => keepIndexing(writable, () => openIndexer(writable, flags), options);
    }

    // A connection of its own, so that no request waits for a write.
    const store = await openDatabase(session, flags.db, { readOnly: true });
    cleanUps.unshift(store.close);
    const { port, host, allowHost: allowedHosts, staleAfter, withoutHotkeys } = flags;
    const settings = { port, host, allowedHosts, staleAfter, withoutHotkeys };
    const { url, close } = await startServer({ ...settings, store, policy, onError: errorTeller() });
    cleanUps.unshift(close);

    session.report({ url }, () => [`Serving ${store.name} at ${url}. Press Ctrl-C to stop.`]);
    isListening = true;
    await work();
  } catch (error) {
    if (!isListening) throw error;
    // Standard output has had its one JSON value.
    cleanUps.push(() => exitWithFailure(error, { verbose: flags.verbose }));
  } finally {
    for (const cleanUp of cleanUps) await cleanUp();
  }
  // After a signal, a request to the node may still be retrying.
  setTimeout(() => process.exit(), EXIT_GRACE_MS).unref();
}

async function openIndexer(store: Store, flags: Flags): Promise<Indexer> {
  // A session keeps its first attempt to connect.
  const chain = await (await Session.open({ ...flags, contractAddress: undefined })).chain();
  const isOnlySubnet = flags.netuid !== undefined && flags.contractAddress === undefined;
  const indexer = await Indexer.open(chain, store, {
    contracts: isOnlySubnet ? [] : await contractsToIndex(chain, store, flags),
    pollIntervalMs: flags.pollInterval,
    withoutHotkeys: flags.withoutHotkeys,
    onNotice: tell,
  });
  tell(`Indexing ${describeChain(chain)}.`);
  return indexer;
}

/** Reads the files again when they change. While one is bad the ranking fails, since an old list would mislead. */
function watchPolicy(flags: RankingFlags): () => Promise<RankPolicy> {
  const paths = [flags.policy, flags.executors].filter((path) => path !== undefined);
  const stampOf = (path: string): Promise<string> =>
    stat(path).then(({ ino, size, ctimeMs }) => `${ino} ${size} ${ctimeMs}`, String);
  let last: { stamp: string; policy: Promise<RankPolicy> } | undefined;
  return async () => {
    const stamp = (await Promise.all(paths.map(stampOf))).join();
    if (last?.stamp !== stamp)
      last = { stamp, policy: loadPolicy({ warn: (text) => tell(`Warning: ${text}`) }, flags) };
    return last.policy;
  };
}

/** One fault fails every request, and would otherwise fill the log. */
function errorTeller(): (error: Error) => void {
  let last = { message: "", at: 0 };
  return (error) => {
    if (error.message === last.message && performance.now() - last.at < REPEAT_ERROR_MS) return;
    last = { message: error.message, at: performance.now() };
    tell(`A request failed: ${error.message}`, error instanceof SuretyError ? error.details.slice(0, 10) : []);
  };
}

/** An empty one would mean every interface. */
function parseHost(text: string): string {
  const host = text.trim();
  if (/^([\w.-]+|[0-9a-f]*:[0-9a-f]*:[0-9a-f:.]*)$/i.test(host)) return host;
  throw new InputError(`${quote(text)} is not a host.`, { hint: "Give a name or an IP address, with no port." });
}
