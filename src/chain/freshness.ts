import { NodeError } from "../errors.ts";
import { formatDuration, formatTime } from "../input/duration.ts";
import type { Block } from "./block.ts";
import { MAX_LAG_SECONDS } from "./failover.ts";
import type { Transport } from "./transport.ts";

/** A chain that mines on demand has an old head whenever it is idle. */
export const MAX_IDLE_SECONDS = 86_400;
const WARN_EVERY_MS = 600_000;

interface Connection {
  transport: Transport;
  isPublic: boolean;
  minesOnDemand(): Promise<boolean>;
}

export type HeadTag = "latest" | "finalized";

/** A node that has stopped following the chain still answers, with the past. This notices, and turns to another. */
export class Freshness {
  /** The age of the newest block when it was last read, if that was too old. */
  staleSeconds: number | null = null;
  readonly #chain: Connection;
  #warnedAt = Number.NEGATIVE_INFINITY;

  constructor(chain: Connection) {
    this.#chain = chain;
  }

  /** The head that was read or, if that is old and the fallback has a newer one, the fallback's. */
  async newest(tag: HeadTag, given: Block, readAgain: () => Promise<Block>): Promise<Block> {
    const { transport } = this.#chain;
    let head = given;
    if (ageOf(head) > MAX_LAG_SECONDS && transport.nodes.count > 1) {
      await transport.nodes.leaveIfBehind(tag, head.timestamp);
      head = await readAgain();
    }

    const isStale = await this.#isStale(head);
    if (tag === "latest") this.staleSeconds = isStale ? ageOf(head) : null;
    if (isStale && performance.now() - this.#warnedAt > WARN_EVERY_MS) {
      this.#warnedAt = performance.now();
      transport.warn(`${this.#describe(tag, head)} What follows may be out of date. ${ADVICE}`);
    }
    return head;
  }

  /** For work that an old answer would make wrong, and not only late. A private chain's clock may mean anything. */
  async assertCurrent(head: Block): Promise<void> {
    if (!this.#chain.isPublic || !(await this.#isStale(head))) return;
    throw new NodeError(this.#describe("latest", head), { hint: ADVICE });
  }

  async #isStale(head: Block): Promise<boolean> {
    const age = ageOf(head);
    return age > MAX_LAG_SECONDS && (age > MAX_IDLE_SECONDS || !(await this.#chain.minesOnDemand()));
  }

  #describe(tag: HeadTag, head: Block): string {
    const which = `newest ${tag === "latest" ? "" : "finalized "}block at ${this.#chain.transport.endpoint.origin}`;
    return `The ${which} is ${formatDuration(ageOf(head))} old: block ${head.number}, of ${formatTime(head.timestamp)}.`;
  }
}

const ADVICE = "Use another node, give --fallback-rpc-url, or check this machine's clock.";

function ageOf({ timestamp }: Block): number {
  return Math.floor(Date.now() / 1000) - timestamp;
}
