import type { Hex } from "viem";
import type { RevertMessages } from "../chain/contract.ts";
import { isRecent } from "../chain/sending/nonce.ts";
import type { IncludedTransaction, Outcome, SenderOptions, SendOptions } from "../chain/sending/operation.ts";
import { Runner } from "../chain/sending/runner.ts";
import { awaitSettlement } from "../chain/sending/settlement.ts";
import type { Work } from "../chain/sending/work.ts";
import { InputError, NodeError } from "../errors.ts";
import type { SubstrateKey } from "../wallet/substrate-key.ts";
import { explainFailure, failureIn, feeIn, type RuntimeEvent } from "./events.ts";
import { ERA_BLOCKS, estimateFee, hashOf, signExtrinsic } from "./extrinsic.ts";
import { watchInclusion } from "./inclusion.ts";
import { type Substrate, type SubstrateBlock, specVersionOf } from "./substrate.ts";

interface Encoded {
  call: Hex;
  /** The wei that the call moves. */
  value?: bigint;
  /** Its estimated fee, if the plan has already asked for that. */
  fee?: bigint;
}

/** Something that a user asks for once, and that takes one extrinsic. The item and the result are saved as JSON. */
export interface ExtrinsicOperation<Item, Result> {
  name: string;
  /** The account that it is planned for, if no other may sign it. */
  signer?: string;
  /** What was asked, apart from the chain's state. A rerun with an equal intent resumes an unfinished operation. */
  intent: unknown;
  /** Set if doing it twice costs no more than a fee. */
  repeatIsHarmless?: boolean;
  /** Sentences for the runtime's errors, by name. */
  messages?: RevertMessages;
  /** Checks the request. Undefined means that there is nothing to do. It is skipped while an extrinsic is in flight. */
  plan(): Promise<Item | undefined>;
  /** Called for the preview, and again just before signing. */
  encode(item: Item): Encoded | Promise<Encoded>;
  /** Called with the head before signing, and before each resend. It throws if the plan would now do harm. */
  recheck?(item: Item, at: SubstrateBlock): Promise<void>;
  /** @param events Those of an extrinsic that succeeded, as did any call that it made through a proxy. */
  decode(item: Item, events: readonly RuntimeEvent[], block: SubstrateBlock): Result;
}

export type ExtrinsicOptions<Item = unknown, Result = unknown> = SendOptions<Item, Result, string>;

/** It has one result and one transaction, or none if there was nothing to do. */
export type ExtrinsicOutcome<Result> = Outcome<Result, IncludedTransaction>;

export interface ExtrinsicSender {
  readonly kind: "substrate";
  /** The signer's SS58 address. */
  readonly address: string;
  /** @internal */
  send<Item, Result>(
    operation: ExtrinsicOperation<Item, Result>,
    options?: ExtrinsicOptions<Item, Result>,
  ): Promise<ExtrinsicOutcome<Result>>;
}

/** Sends a Substrate key's operations, each exactly once. Any number of callers and processes may use it at a time. */
export function createExtrinsicSender(
  substrate: Substrate,
  key: SubstrateKey,
  options: SenderOptions,
): ExtrinsicSender {
  const runner = new Runner(substrate.chain, options);
  return {
    kind: "substrate",
    address: key.address,
    async send(operation, sendOptions) {
      if ((operation.signer ?? key.address) !== key.address) {
        throw new InputError(`This ${operation.name} is for ${operation.signer}, and the key is ${key.address}'s.`, {
          code: "WrongKey",
          hint: "Send it with that account's key.",
        });
      }
      return runner.run(workOf(substrate, key, operation), sendOptions);
    },
  };
}

function workOf<Item, Result>(
  substrate: Substrate,
  key: SubstrateKey,
  operation: ExtrinsicOperation<Item, Result>,
): Work<Item, Result, string, IncludedTransaction> {
  const { address: from } = key;
  const { chain } = substrate;
  const { messages = {} } = operation;
  return {
    ...operation,
    from,

    async plan() {
      const item = await operation.plan();
      return item === undefined ? [] : [[item]];
    },

    async price(groups) {
      const { call, value = 0n, fee } = await operation.encode(groups[0]?.[0] as Item);
      return { value, fee: fee ?? (await estimateFee(substrate, from, call)) };
    },

    async prepare([item], _, journal) {
      const last = await journal.lastMined();
      const { api } = substrate;
      const head = substrate.head();
      const [{ call }, pendingNonce, best, final, specVersion] = await Promise.all([
        operation.encode(item as Item),
        substrate.request("system_accountNextIndex", from).then(Number),
        head,
        substrate.head("finalized"),
        substrate.specVersion(),
        head.then((at) => operation.recheck?.(item as Item, at)),
      ]);
      // An emptied account starts again from nonce 0, so the journal counts only against a node that is behind it.
      const mayBeUnseen =
        last !== undefined &&
        isRecent(last.seenAtMs) &&
        (chain.isPublic ? last.blockNumber >= best.number : last.blockHash === best.hash);
      // An era that starts at a finalized block survives any fork, but one that starts long ago is soon over.
      const birth = best.number - final.number > ERA_BLOCKS / 2 ? best : final;
      return {
        nonceView: { pendingNonce, disproved: mayBeUnseen ? undefined : last, resendsAbandoned: false },
        async sign(nonce) {
          if (substrate.api !== api || specVersion !== specVersionOf(api)) throw runtimeUpgraded();
          const raw = await signExtrinsic(substrate, key, { call, nonce, birth });
          return { hash: hashOf(raw), raw, signedAtBlock: birth.number };
        },
      };
    },

    async settle(items, signed, options) {
      const recheck = (at: SubstrateBlock): Promise<void> | undefined => operation.recheck?.(items[0] as Item, at);
      const watch = watchInclusion(substrate, from, signed, { ...options, messages, recheck });
      const found = await awaitSettlement(chain, signed, watch, options);
      if ("error" in found) return found;

      const { block, events } = found;
      const failure = failureIn(events);
      if (failure !== undefined) {
        const error = explainFailure(failure, messages, `Extrinsic ${signed.hash} was included and failed`);
        return { kind: "failed", block, error };
      }
      const transaction = { hash: signed.hash, blockNumber: block.number, fee: feeIn(events) };
      return { kind: "mined", block, transaction, results: items.map((item) => operation.decode(item, events, block)) };
    },
  };
}

/** After an upgrade, the bytes of a call may mean another call. */
function runtimeUpgraded(): NodeError {
  return new NodeError("The chain's runtime has just been upgraded, so nothing was signed.", {
    code: "RuntimeUpgraded",
    hint: "Run this again.",
  });
}
