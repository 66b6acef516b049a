import type { Address } from "viem";
import { unlessAborted } from "../abort.ts";
import type { Block, Chain } from "../chain/chain.ts";
import { isRateLimited, type WaitOptions, waiter } from "../chain/logs/waiter.ts";
import { Patience, pause } from "../chain/retry.ts";
import { InputError, NodeError } from "../errors.ts";
import { auditLogs } from "./audit.ts";
import { type FollowedContract, locateContracts, saveContract } from "./follow.ts";
import type { IndexerOptions, Reconciliation } from "./options.ts";
import { indexLinks, indexRanges, reconcileContracts } from "./round.ts";
import type { Round } from "./round-context.ts";
import { assertSameChain } from "./same-chain.ts";
import { type IndexStatus, readIndexStatus } from "./status.ts";
import { isPassing, Overtaken } from "./store/failure.ts";
import { type ContractRange, readGaps } from "./store/gaps.ts";
import { awaitsReconciliation } from "./store/overview.ts";
import type { Store } from "./store/store.ts";
import type { ContractRow, IndexStateRow } from "./store/tables.ts";
import { View } from "./view.ts";

const RECONCILE_EVERY = 50;
const POLL_MS = { public: 6000, local: 1000 };
/** After a longer pass the node may have pruned its last block, so the indexer moves on before it reads state. */
const FRESH_FOR_MS = 30_000;

/** A reconciliation of everything is made once. If each new start wrote one, two indexers could overtake each other for ever. */
interface AskedFor {
  result?: Reconciliation;
}

/** Keeps a store up to date with the finalized blocks of a chain. Any number may work on one database. */
export class Indexer {
  /** @internal */
  readonly chain: Chain;
  /** @internal */
  readonly store: Store;
  readonly #options: IndexerOptions;
  /** Where each contract's state was last asked for, so that one that refuses is not asked at every block. */
  readonly #askedAt = new Map<Address, number>();
  #nodeErrors = 0;
  #reportedErrors = 0;
  #shouldTryGaps = true;
  readonly #scanned: Round["scanned"] = new Map();
  #pieces = 0;
  /** Whether blocks of a gap have been filled, and not yet compared with state. */
  #isAuditDue = false;

  private constructor(chain: Chain, store: Store, options: IndexerOptions) {
    this.chain = chain;
    this.store = store;
    this.#options = { ...options };
  }

  /** Ties a new database to the chain, refuses one of another chain, and adds the contracts. It does not own `store`. */
  static async open(chain: Chain, store: Store, options: IndexerOptions = {}): Promise<Indexer> {
    const indexer = new Indexer(chain, store, options);
    await indexer.follow(options.contracts ?? []);
    return indexer;
  }

  /** @internal */
  set onBatch(onBatch: IndexerOptions["onBatch"]) {
    this.#options.onBatch = onBatch;
  }

  /** Adds contracts, also while `run` is running. Their history is read at the next step. */
  async follow(contracts: readonly FollowedContract[]): Promise<void> {
    await this.#persist(undefined, () =>
      this.#withView(undefined, async (view) => {
        const identity = await this.#checkChain(view.state);
        const found = await locateContracts(this.chain, view.contracts, contracts, waiter(this.#waiting(undefined)));
        if (found.length === 0) return;
        await view.write(async ({ db }) => {
          await db.updateTable("index_state").set({ chain_id: this.chain.id, chain_identity: identity }).execute();
          for (const each of found)
            await saveContract(
              db,
              each,
              view.contracts.find(({ address }) => address === each.address),
            );
        });
        this.#shouldTryGaps = true;
      }),
    );
  }

  /** @internal One try at `catchUp`. */
  async step(signal?: AbortSignal): Promise<void> {
    await this.#step(signal);
  }

  /**
   * Indexes up to the finalized block, reconciles what is due, and fills what gaps it can. It gives up only when the
   * node fails several times with no progress between.
   */
  async catchUp(signal?: AbortSignal): Promise<void> {
    await this.#persist(signal, () => this.#step(signal));
  }

  /** As `catchUp`, and compares every contract with its state, due or not. Undefined if it was stopped. */
  reconcile(signal?: AbortSignal): Promise<Reconciliation | undefined> {
    const asked: AskedFor = {};
    return this.#persist(signal, () => this.#step(signal, asked));
  }

  /** Follows the chain until the signal, through any failure of the node or of the database. */
  async run(signal: AbortSignal): Promise<void> {
    const pollMs = this.#options.pollIntervalMs ?? (this.chain.isPublic ? POLL_MS.public : POLL_MS.local);
    const onPause = (error: Error): void => this.#options.onNotice?.(`${error.message} Trying again.`);
    for (const patience = new Patience({ stamina: "service", signal, isPassing, onPause }); !signal.aborted; ) {
      await this.step(signal).then(
        () => patience.progressed(),
        (error) => patience.wait(error),
      );
      await pause(pollMs, signal);
    }
  }

  /** How far the index has come, and what it lacks. It asks no node. */
  status(): Promise<IndexStatus> {
    return readIndexStatus(this.store);
  }

  #step(signal: AbortSignal | undefined, asked?: AskedFor): Promise<Reconciliation | undefined> {
    return this.#withView(signal, async (view) => {
      if (view.contracts.length === 0) {
        throw new InputError("The index follows no contract.", {
          code: "NoContractGiven",
          hint: "Give --contract-address.",
        });
      }
      const round = await this.#advance(view, signal);
      const reconcileAll = asked !== undefined && asked.result === undefined;
      const due = view.contracts.filter(
        (row) =>
          row.cursor_block === round.head.number &&
          row.cursor_block >= row.start_block &&
          (reconcileAll || this.#isDue(row)),
      );
      const reconciliation = await reconcileContracts(round, due);
      if (reconcileAll) asked.result = reconciliation;
      for (const { address } of due) this.#askedAt.set(address, round.head.number);
      this.#shouldTryGaps ||= due.length > 0;

      const reconciled = view.contracts.filter(({ address }) => due.some((row) => row.address === address));
      for (const netuid of new Set(reconciled.map((row) => row.netuid))) {
        if (netuid !== null && !this.#options.withoutHotkeys) await indexLinks(round, netuid);
      }
      if (this.#shouldTryGaps) await this.#fillGaps(round);
      this.#shouldTryGaps = false;
      return asked?.result ?? reconciliation;
    });
  }

  /** Brings every cursor to a finalized block that is recent enough for its state to be read. */
  async #advance(view: View, signal: AbortSignal | undefined): Promise<Round> {
    for (;;) {
      const startedAt = performance.now();
      const head = await this.#finalizedHead(view);
      const round: Round = {
        chain: this.chain,
        view,
        head,
        options: this.#options,
        checkChain: async () => void (await this.#checkChain(view.state)),
        onNodeError: () => this.#nodeErrors++,
        onPiece: () => this.#pieces++,
        scanned: this.#scanned,
        waiting: this.#waiting(signal),
      };
      const cursor = view.state.cursor_block;
      if (cursor !== null) await indexRanges(round, "added", rangesUpTo(view.contracts, cursor));
      await indexRanges(round, "new", rangesUpTo(view.contracts, head.number));
      if (performance.now() - startedAt < FRESH_FOR_MS) return round;
    }
  }

  async #finalizedHead(view: View): Promise<Block> {
    const [head] = await Promise.all([this.chain.head("finalized"), this.#checkChain(view.state)]);
    const cursor = view.state.cursor_block ?? 0;
    if (head.number < cursor) {
      throw new NodeError(`The node has finalized only block ${head.number}, and the index is at block ${cursor}.`, {
        code: "NodeBehind",
        hint: "Wait for it to catch up, or use another node.",
      });
    }
    await this.#report(view, head.number);
    return head;
  }

  #checkChain(state: IndexStateRow): Promise<string> {
    return assertSameChain(this.chain, this.store.name, state);
  }

  #isDue(row: ContractRow): boolean {
    const askedAt = Math.max(row.reconciled_block ?? -1, this.#askedAt.get(row.address) ?? -1);
    if (askedAt === -1 || row.cursor_block - askedAt >= (this.#options.reconcileEvery ?? RECONCILE_EVERY)) return true;
    return awaitsReconciliation(row) && (row.changed_block ?? 0) > askedAt;
  }

  /** The audit starts at the beginning, since an earlier run may have filled part of a gap and been stopped. */
  async #fillGaps(round: Round): Promise<void> {
    const { view } = round;
    const onPiece = (): void => {
      round.onPiece();
      this.#isAuditDue = true;
    };
    await indexRanges({ ...round, onPiece }, "gap", await this.#fillableGaps(view));
    if (!this.#isAuditDue) return;

    const histories = view.contracts
      .filter(({ verified }) => verified === 1)
      .map(({ address, reconciled_block }) => ({ contract: address, fromBlock: 0, toBlock: reconciled_block ?? 0 }));
    if (await auditLogs(round, histories)) await indexRanges(round, "gap", await this.#fillableGaps(view));
    this.#isAuditDue = false;
  }

  /** Only gaps that a snapshot follows: their events are then known to be older than the tables' amounts. */
  async #fillableGaps({ contracts }: View): Promise<ContractRange[]> {
    const snapshots = new Map(contracts.map((row) => [row.address, row.reconciled_block ?? -1]));
    return (await this.store.read(readGaps)).filter(
      ({ contract, toBlock }) => toBlock <= (snapshots.get(contract) ?? -1),
    );
  }

  /** Runs `work` on the database as it is, again if another indexer overtakes it. Undefined if it was stopped. */
  async #withView<T>(signal: AbortSignal | undefined, work: (view: View) => Promise<T>): Promise<T | undefined> {
    while (!signal?.aborted) {
      const view = await View.load(this.store, signal);
      try {
        return await unlessAborted(work(view), signal);
      } catch (error) {
        if (error instanceof NodeError) this.#nodeErrors++;
        if (!(error instanceof Overtaken)) throw error;
      } finally {
        await view.idle();
        if (this.#nodeErrors > this.#reportedErrors) await this.#report(view);
      }
    }
    return undefined;
  }

  async #persist<T>(signal: AbortSignal | undefined, attempt: () => Promise<T>): Promise<T | undefined> {
    for (const patience = new Patience(this.#waiting(signal)); !signal?.aborted; ) {
      const pieces = this.#pieces;
      try {
        return await attempt();
      } catch (error) {
        if (this.#pieces > pieces) patience.progressed();
        await patience.wait(error);
      }
    }
    return undefined;
  }

  #waiting(signal: AbortSignal | undefined): WaitOptions {
    const onPause = (error: Error): void => {
      if (isRateLimited(error)) this.#options.onNotice?.(`${error.message} Waiting, and keeping what has been read.`);
    };
    return { stamina: "job", signal, onPause };
  }

  async #report(view: View, finalizedBlock?: number): Promise<void> {
    const unreported = this.#nodeErrors - this.#reportedErrors;
    this.#reportedErrors = this.#nodeErrors;
    await view.report(unreported, finalizedBlock);
  }
}

function rangesUpTo(contracts: readonly ContractRow[], toBlock: number): ContractRange[] {
  return contracts
    .filter(({ cursor_block }) => cursor_block < toBlock)
    .map(({ address, cursor_block }) => ({ contract: address, fromBlock: cursor_block + 1, toBlock }));
}
