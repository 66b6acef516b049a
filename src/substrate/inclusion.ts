import type { EventRecord } from "@polkadot/types/interfaces";
import type { Hash } from "viem";
import type { RevertMessages } from "../chain/contract.ts";
import { blockUnavailable, type RpcError } from "../chain/rpc-error.ts";
import type { SignedTransaction } from "../chain/sending/journal.ts";
import { adviceIfForgotten, type SettleOptions, type Watch } from "../chain/sending/settlement.ts";
import { RefusedError } from "../errors.ts";
import { eventsOf, failureIn, type RuntimeEvent, readRecords } from "./events.ts";
import { ERA_BLOCKS } from "./extrinsic.ts";
import type { Substrate, SubstrateBlock } from "./substrate.ts";

const BLOCKS_PER_ROUND = 16;

/** The pool's codes for an extrinsic that is undecodable, unverifiable, invalid, or behind another with its nonce. */
const REJECTIONS = [1001, 1002, 1010, 1014];

/** Subtensor's pool gives these two refusals by number only. */
const CUSTOM_ERRORS: Readonly<Record<string, string>> = {
  19: "HotKeyNotRegisteredInSubNet",
  20: "EvmKeyAssociateRateLimitExceeded",
};

export interface Inclusion {
  block: SubstrateBlock;
  events: RuntimeEvent[];
}

/** Looks for an extrinsic in the blocks of its era. */
export function watchInclusion(
  substrate: Substrate,
  from: string,
  signed: SignedTransaction,
  options: SettleOptions & { messages: RevertMessages; recheck(at: SubstrateBlock): Promise<void> | undefined },
): Watch<Inclusion> {
  const era = new Era(substrate, signed);
  let found: Place | undefined;

  return {
    broadcast: () => substrate.request("author_submitExtrinsic", signed.raw),
    rejection: (error) => rejection(substrate, error, options.messages),
    isNonceFree: async () => Number(await substrate.request("system_accountNextIndex", from)) <= signed.nonce,
    beforeResend: async () => options.recheck(await substrate.head()),

    async look() {
      const latest = substrate.head();
      const [best, final, inHead] = await Promise.all([
        latest,
        substrate.head("finalized"),
        latest.then((head) => era.findInNewHead(head)),
      ]);
      found = inHead ?? (await era.find(Math.max(best.number, final.number)));
      if (found !== undefined) {
        const { block, index, records } = found;
        const events = await eventsOf(substrate, block, index, records);
        // A failure invites a second signature, and in another fork the first might yet succeed.
        const mustBeFinal = options.finalized || failureIn(events) !== undefined;
        return !mustBeFinal || (await era.descent(final)).includes(block.hash) ? { block, events } : "undecided";
      }

      const hasExpired = final.number >= era.lastBlock;
      if (!hasExpired && (await substrate.account(from, final)).nonce <= signed.nonce) return "absent";
      return (await era.isAbsentUpTo(final)) ? { kind: "void", error: lapsed(signed, hasExpired) } : "undecided";
    },

    whereItStands: () => [
      whereItStands(found, era.lastBlock),
      ...adviceIfForgotten(substrate.chain, signed, options.path),
    ],
  };
}

interface Place {
  block: SubstrateBlock;
  index: number;
  /** The block's events, if they have been asked for. */
  records?: Promise<EventRecord[]>;
}

/** The blocks that can hold one extrinsic. Each is downloaded once, and known by its hash, so forks do no harm. */
class Era {
  readonly lastBlock: number;
  readonly #substrate: Substrate;
  readonly #signed: SignedTransaction;
  readonly #seen = new Map<Hash, { parentHash: Hash; index: number }>();

  constructor(substrate: Substrate, signed: SignedTransaction) {
    this.#substrate = substrate;
    this.#signed = signed;
    this.lastBlock = signed.signedAtBlock + ERA_BLOCKS;
  }

  /** An extrinsic is mostly first seen in the head, so that block and its events are asked for in one request. */
  async findInNewHead(block: SubstrateBlock): Promise<Place | undefined> {
    const isInEra = block.number > this.#signed.signedAtBlock && block.number <= this.lastBlock;
    if (!isInEra || this.#seen.has(block.hash)) return undefined;
    const records = readRecords(this.#substrate, block);
    const [{ index }] = await Promise.all([this.#look(block), records.catch(() => {})]);
    return index >= 0 ? { block, index, records } : undefined;
  }

  async find(headNumber: number): Promise<Place | undefined> {
    const first = this.#signed.signedAtBlock + 1;
    const count = Math.max(0, Math.min(headNumber, this.lastBlock) - first + 1);
    const blocks = await Promise.all(Array.from({ length: count }, (_, i) => this.#substrate.block(first + i)));
    for (let start = 0; start < count; start += BLOCKS_PER_ROUND) {
      const round = blocks.slice(start, start + BLOCKS_PER_ROUND);
      const places = await Promise.all(round.map(async (block) => ({ block, ...(await this.#look(block)) })));
      const place = places.find(({ index }) => index >= 0);
      if (place !== undefined) return place;
    }
    return undefined;
  }

  /** The era's finalized blocks. They are followed by parent, as a lagging node may name a lost fork's by number. */
  async descent(final: SubstrateBlock): Promise<Hash[]> {
    const hashes: Hash[] = [];
    let block = final.number > this.lastBlock ? await this.#substrate.block(this.lastBlock) : final;
    while (block.number > this.#signed.signedAtBlock) {
      hashes.push(block.hash);
      block = { number: block.number - 1, hash: (await this.#look(block)).parentHash };
    }
    return hashes;
  }

  async isAbsentUpTo(final: SubstrateBlock): Promise<boolean> {
    return (await this.descent(final)).every((hash) => this.#seen.get(hash)?.index === -1);
  }

  async #look({ number, hash }: SubstrateBlock): Promise<{ parentHash: Hash; index: number }> {
    let seen = this.#seen.get(hash);
    if (seen === undefined) {
      const { header, extrinsics } = Object(Object(await this.#substrate.request("chain_getBlock", hash)).block);
      if (!Array.isArray(extrinsics) || !header?.parentHash) throw blockUnavailable(`block ${number}`);
      seen = { parentHash: header.parentHash, index: extrinsics.indexOf(this.#signed.raw) };
      this.#seen.set(hash, seen);
    }
    return seen;
  }
}

/** "Outdated" proves nothing: a gateway that repeats a request gets that answer once the first copy is included. */
function rejection(substrate: Substrate, cause: RpcError, messages: RevertMessages): RefusedError | undefined {
  const detail = typeof cause.rpcData === "string" ? `: ${cause.rpcData}` : "";
  const reason = substrate.chain.transport.endpoint.redact(`${cause.rpcMessage}${detail}`).slice(0, 300);
  if (!REJECTIONS.includes(cause.rpcCode) || /outdated|stale/i.test(reason)) return undefined;

  const custom = CUSTOM_ERRORS[/custom error: (\d+)/i.exec(reason)?.[1] ?? ""];
  const lacksFunds = /inability to pay/i.test(reason);
  const code = custom ?? (lacksFunds ? "InsufficientFunds" : "TransactionRejected");
  const [message, hint] = messages[code] ?? [
    `The node refused the extrinsic: ${reason}`,
    `It cost nothing. ${lacksFunds ? "Fund the account" : "Wait a block"}, and run this again.`,
  ];
  return new RefusedError(`${message}.`, { code, hint, cause });
}

function lapsed({ hash, nonce }: SignedTransaction, hasExpired: boolean): RefusedError {
  const reason = hasExpired ? "expired before any block included it" : `lost nonce ${nonce} to another from this key`;
  return new RefusedError(`Extrinsic ${hash} ${reason}.`, {
    code: hasExpired ? "Expired" : "NonceTaken",
    hint: "It had no effect and can never be included, so it is safe to run this again.",
  });
}

function whereItStands(found: Place | undefined, lastBlock: number): string {
  if (found === undefined) return `No block after ${lastBlock} can include it.`;
  return `It is in block ${found.block.number}, which is not finalized yet, or whose events the node no longer has.`;
}
