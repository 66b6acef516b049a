import { connect, NodeError } from "../../../src/index.ts";
import { nodeSource } from "../../../src/indexer/events/node-source.ts";
import { readEvents } from "../../../src/indexer/events/read.ts";
import { Indexer, openStore } from "../../../src/indexer/index.ts";
import { checkAgainstLogs, checkAgainstState, checkReader, tablesOf } from "./checks.ts";
import { clock } from "./clock.ts";
import { SimulatedThread } from "./database.ts";
import { network, simulatedNode } from "./node.ts";
import { randomOf } from "./random.ts";

const BLOCK_MS = 12_000;
const FINALITY_LAG = 2;

/** No request leaves the process: `post` is replaced, and these only tell the two nodes apart. */
const [LITE, ARCHIVE] = ["http://127.0.0.1/lite", "http://127.0.0.1/archive"];

export const faults = [
  "head behind the cursor",
  "clamped range",
  "null block",
  "repeated logs",
  "unordered logs",
  "429",
  "dropped connection",
  "range error",
  "no answer",
  "endless answer",
  "empty answer",
  "partial answer",
  "truncated answer",
  "lost block",
  "historical limit",
  "pruned logs",
  "gap filled",
  "unlogged change",
  "restart",
  "crash in a transaction",
  "crash after a commit",
  "second indexer",
];

/** The tables of one indexer that reads the whole history from a faultless archive node. */
export function cleanRun(history, path) {
  const { lastBlock } = history;
  const node = simulatedNode(history, () => ({ head: lastBlock, finalized: lastBlock, oldest: 0 }), {
    random: randomOf("clean"),
  });
  return clock.run([[network, "post", (_url, _headers, body) => node(body)]], async () => {
    const store = await openStore(path);
    const options = { contracts: history.contracts, withoutHotkeys: true };
    await (await Indexer.open(await connect({ rpcUrl: ARCHIVE }), store, options)).catchUp();
    return tablesOf(store).finally(() => store.close());
  });
}

/** One `catchUp`, from an archive that stops for minutes after every few calls. It gives the tables, and what was said. */
export function limitedRun(history, path) {
  const { lastBlock } = history;
  const node = simulatedNode(history, () => ({ head: lastBlock, finalized: lastBlock, oldest: 0 }), {
    random: randomOf("limited"),
    budget: 10,
  });
  return clock.run([[network, "post", (_url, _headers, body) => node(body)]], async () => {
    const [store, notices] = [await openStore(path), []];
    const contracts = history.contracts.map(({ address }) => ({ address }));
    const options = { contracts, withoutHotkeys: true, onNotice: (text) => notices.push(text) };
    await (await Indexer.open(await connect({ rpcUrl: ARCHIVE }), store, options)).catchUp();
    return { tables: await tablesOf(store).finally(() => store.close()), notices };
  });
}

/**
 * Two indexers follow a growing chain through a faulty, pruning node, and are stopped and killed at random. Then both
 * fill the gaps from an archive node that is as faulty. It gives the tables, and how often each fault happened.
 */
export function faultyRun(history, path, seed: number) {
  const random = randomOf(`seed ${seed}`);
  const fired = Object.fromEntries(faults.map((fault) => [fault, 0]));
  const fire = (fault) => {
    fired[fault] = (fired[fault] ?? 0) + 1;
  };
  const keptBlocks = random.between(16, 30);
  const faultRate = random.pick([0.02, 0.05, 0.1]);
  const contracts = history.contracts.map(({ address, blockNumber }) => ({
    address,
    blockNumber: random.chance(0.5) ? blockNumber : undefined,
  }));
  const options = { contracts, withoutHotkeys: true, reconcileEvery: random.between(8, 30), pollIntervalMs: 30_000 };

  // Nobody runs for longer than the node remembers, so that every seed has a gap.
  const timeOf = (block) => (block - history.firstBlock) * BLOCK_MS;
  const outageStart = timeOf(random.between(history.firstBlock, history.lastLogged - keptBlocks - 8));
  const outageEnd = outageStart + (keptBlocks + 6) * BLOCK_MS;
  const end = timeOf(history.lastLogged);

  let [lastBlock, cursor] = [history.lastLogged, 0];
  const chainNow = (kept) => {
    const newest = history.firstBlock + Math.floor(clock.now / BLOCK_MS);
    const finalized = Math.min(newest, lastBlock);
    const head = Math.min(finalized + FINALITY_LAG, history.lastBlock);
    return { head, finalized, oldest: head - kept, cursor };
  };
  const nodeOf = (kept) =>
    simulatedNode(history, () => chainNow(kept), {
      random,
      faultRate,
      maxSpan: random.pick([1, 3, 10, Infinity]),
      tooWide: random.pick(["range error", "no answer", "endless answer"]),
      maxLogs: random.pick([1, 5, Infinity, Infinity]),
      lostBlocks: random.chance(0.5) ? [1, 2, 3].map(() => random.between(1, history.lastLogged)) : [],
      budget: kept === Infinity ? random.pick([10, 100, Infinity]) : Infinity,
      fire,
    });
  const nodes = { [LITE]: nodeOf(keptBlocks), [ARCHIVE]: nodeOf(Infinity) };

  let [running, lastWriter] = [0, undefined];

  /** One process, from its start to its end. It says whether `work` was done. */
  async function live(rpcUrl, lifeMs, work) {
    const stop = new AbortController();
    const [starting, opening] = [SimulatedThread.next(), openStore(path)];
    const thread = await starting;
    const crashRate = random.pick([0, 0.01, 0.04]);
    thread.onStatement = (sql) => {
      const fault = thread.hasWritten ? "crash in a transaction" : sql === "commit" && "crash after a commit";
      if (!fault || !random.chance(sql === "commit" ? crashRate / 2 : crashRate)) return;
      fire(fault);
      stop.abort();
      thread.kill();
    };
    if (lifeMs < Infinity) clock.after(lifeMs, () => stop.abort());

    let store = null;
    running++;
    try {
      store = await opening;
      const onProgress = ({ pass, blockNumber }) => {
        if (pass === "new") cursor = blockNumber;
        if (pass === "gap") fire("gap filled");
        if (running > 1 && lastWriter?.isDead === false && lastWriter !== thread) fire("second indexer");
        lastWriter = thread;
      };
      await work(await Indexer.open(await connect({ rpcUrl }), store, { ...options, onProgress }), stop.signal);
      if (stop.signal.aborted && !thread.isDead) fire("restart");
      return !stop.signal.aborted;
    } catch (error) {
      if (thread.isDead || error instanceof NodeError) return false;
      throw error;
    } finally {
      running--;
      await store?.close();
    }
  }

  async function follow(observer) {
    while (clock.now < end) {
      await clock.sleep(random.between(0, 3 * BLOCK_MS));
      if (clock.now >= outageStart && clock.now < outageEnd) await clock.sleep(outageEnd - clock.now);
      const lifeMs = Math.min(
        random.between(1000, 20 * BLOCK_MS),
        (clock.now < outageStart ? outageStart : end) - clock.now,
      );
      await live(LITE, lifeMs, (indexer, signal) => indexer.run(signal));
      await checkAgainstLogs(history, observer);
    }
  }

  /** Runs `surety index --once --reconcile` until it reports that it has got there. */
  async function finish(rpcUrl, isDone) {
    for (let status = null; status === null || !isDone(status); ) {
      await live(rpcUrl, Infinity, async (indexer, signal) => {
        await indexer.reconcile(signal);
        status = await indexer.status();
      });
    }
  }

  /** `surety events --follow`, which shares the indexer's reader. */
  async function readAll() {
    for (;;) {
      try {
        const source = await nodeSource(await connect({ rpcUrl: LITE }), history.contracts);
        const follow = new AbortController().signal;
        const parts = [];
        const slower = { ...source, pollIntervalMs: 60_000 };
        for await (const part of readEvents(slower, { toBlock: history.lastLogged }, { follow })) parts.push(part);
        return parts;
      } catch (error) {
        if (!(error instanceof NodeError)) throw error;
      }
    }
  }

  const replacements = [
    [network, "post", (url, _headers, ...request) => nodes[url.href](...request)],
    [Math, "random", random.next],
  ];
  return clock.run(replacements, async () => {
    const observer = await openStore(path);
    const isCurrent = (status) => status.contracts.every(({ reconciledBlock }) => reconciledBlock === lastBlock);
    const isWhole = (status) => isCurrent(status) && status.contracts.every(({ hasFullHistory }) => hasFullHistory);

    const [parts] = await Promise.all([readAll(), follow(observer), follow(observer)]);
    checkReader(history, parts);
    await finish(LITE, isCurrent);
    await checkAgainstLogs(history, observer);
    checkAgainstState(history.states[lastBlock], await tablesOf(observer));

    await Promise.all([finish(ARCHIVE, isWhole), finish(ARCHIVE, isWhole)]);
    await clock.sleep(timeOf(history.lastBlock) - clock.now);
    lastBlock = history.lastBlock;
    await finish(ARCHIVE, isWhole);

    const tables = await tablesOf(observer);
    await observer.close();
    fired["unlogged change"] = tables.corrections.length;
    return { tables, fired };
  });
}
