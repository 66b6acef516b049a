import * as z from "zod";
import { type Methods, method } from "../../method.ts";
import type { Miner } from "../../miner.ts";
import { address, count, optional } from "../../params.ts";
import { INVALID_PARAMS, RpcError } from "../../rpc-error.ts";
import type { Blockchain } from "../blockchain.ts";
import { MAX_RAO } from "../constants.ts";
import { encodeItem } from "../metadata/codec.ts";
import { deregister, type Neuron, register, uidCount, uidOf } from "../runtime/subnets.ts";
import type { State } from "../state.ts";
import type { Subscriptions } from "../subscriptions.ts";
import { account, lowerCaseBytes } from "./params.ts";

const MAX_U16: number = 65_535;

const u16: z.ZodType<number> = count.pipe(z.number().max(MAX_U16));
const neuron: z.ZodType<Neuron> = z.strictObject({
  hotkey: account,
  coldkey: optional(account),
  stake: optional(
    z
      .union([z.int(), z.string().regex(/^(\d+|0x[0-9a-f]+)$/i)])
      .transform((value) => BigInt(value))
      .pipe(z.bigint().min(0n).max(MAX_RAO)),
  ),
  validatorPermit: optional(z.boolean()),
});
const fields: z.ZodType<unknown[]> = z
  .array(z.unknown())
  .refine(areFields, 'expected fields such as { "Raw2": "0x0102" }');

/** Methods that put state in place without an extrinsic. No real node has them. */
export function developmentMethods(blockchain: Blockchain, subscriptions: Subscriptions, miner: Miner): Methods {
  /** Each change gets a block of its own, because clients cache what they read at a block's hash. */
  async function inNewBlock<Result>(change: (state: State) => Result): Promise<Result> {
    await miner.mine();
    const result = change(blockchain.stateAt(blockchain.history.head));
    await subscriptions.publish();
    return result;
  }

  function assertUnregistered(netuid: number, neurons: readonly Neuron[]): void {
    const seen = new Set<string>();
    for (const { hotkey } of neurons) {
      if (seen.has(hotkey) || uidOf(blockchain.nextState, netuid, hotkey) !== undefined) {
        throw invalid(`${hotkey} would be registered twice on subnet ${netuid}`);
      }
      seen.add(hotkey);
    }
  }

  function assertUid(netuid: number, uid: number): void {
    if (uid >= uidCount(blockchain.nextState, netuid)) throw invalid(`subnet ${netuid} has no UID ${uid}`);
  }

  return {
    devnet_registerHotkeys: method([u16, z.array(neuron).min(1)], ([netuid, neurons]) => {
      if (uidCount(blockchain.nextState, netuid) + neurons.length > MAX_U16)
        throw invalid(`a subnet holds at most ${MAX_U16} UIDs`);
      assertUnregistered(netuid, neurons);
      return inNewBlock((state) => register(state, netuid, neurons));
    }),

    devnet_deregisterUid: method([u16, u16, optional(neuron)], ([netuid, uid, successor]) => {
      assertUid(netuid, uid);
      assertUnregistered(netuid, successor ? [successor] : []);
      return inNewBlock((state) => deregister(state, netuid, uid, successor));
    }),

    devnet_setCommitments: method([u16, z.array(z.strictObject({ hotkey: account, fields }))], ([netuid, entries]) =>
      inNewBlock((state) => {
        for (const { hotkey, ...info } of entries) {
          state.write("Commitments.CommitmentOf", [netuid, hotkey], { deposit: 0, block: state.height, info });
        }
      }),
    ),

    devnet_setAssociations: method([u16, z.array(z.strictObject({ uid: u16, address }))], ([netuid, entries]) => {
      for (const { uid } of entries) assertUid(netuid, uid);
      return inNewBlock((state) => {
        for (const entry of entries)
          state.write("SubtensorModule.AssociatedEvmAddress", [netuid, entry.uid], [entry.address, state.height]);
      });
    }),

    devnet_setStorage: method([z.array(z.tuple([lowerCaseBytes, lowerCaseBytes.nullable()]))], ([entries]) =>
      inNewBlock(({ height }) => {
        for (const [key, value] of entries) blockchain.store.set(key, height, value ?? undefined);
      }),
    ),
  };
}

function areFields(values: unknown[]): boolean {
  try {
    encodeItem("Commitments.CommitmentOf", { info: { fields: values } });
    return true;
  } catch {
    return false;
  }
}

function invalid(reason: string): RpcError {
  return new RpcError(INVALID_PARAMS, "Invalid params", reason);
}
