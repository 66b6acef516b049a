import { type Address, concat, type Hex, isAddressEqual, keccak256, recoverMessageAddress } from "viem";
import { encode } from "../metadata/codec.ts";
import type { State } from "../state.ts";
import type { AccountId } from "./accounts.ts";
import { type Context, moduleError } from "./context.ts";
import { uidOf } from "./subnets.ts";

export interface Association {
  readonly netuid: number;
  readonly address: Address;
  readonly signedBlock: bigint;
  readonly signature: Hex;
}

/** The same refusal is a numbered error in the pool, and a named one at dispatch. */
interface Obstacle {
  readonly poolCode: number;
  readonly error: string;
}

const RATE_LIMIT_BLOCKS: number = 7200;

/** Subtensor also refuses a first association below block 7,200, which would rule them out on so young a chain. */
export function obstacleToAssociation(state: State, netuid: number, hotkey: AccountId): Obstacle | undefined {
  const uid = uidOf(state, netuid, hotkey);
  if (uid === undefined) return { poolCode: 19, error: "HotKeyNotRegisteredInSubNet" };

  const last = state.read<[Address, number] | undefined>("SubtensorModule.AssociatedEvmAddress", netuid, uid);
  const isTooSoon = last !== undefined && state.height - last[1] < RATE_LIMIT_BLOCKS;
  return isTooSoon ? { poolCode: 20, error: "EvmKeyAssociateRateLimitExceeded" } : undefined;
}

export async function associate(
  { state, emit }: Context,
  hotkey: AccountId,
  { netuid, address, signedBlock, signature }: Association,
): Promise<void> {
  const obstacle = obstacleToAssociation(state, netuid, hotkey);
  if (obstacle) throw moduleError("SubtensorModule", obstacle.error);

  const raw = concat([hotkey, keccak256(encode("u64", signedBlock))]);
  const signer = await recoverMessageAddress({ message: { raw }, signature }).catch(() => undefined);
  if (!signer) throw moduleError("SubtensorModule", "InvalidIdentity");
  if (!isAddressEqual(signer, address)) throw moduleError("SubtensorModule", "InvalidRecoveredPublicKey");

  state.write("SubtensorModule.AssociatedEvmAddress", [netuid, uidOf(state, netuid, hotkey)], [address, state.height]);
  emit("SubtensorModule", "EvmKeyAssociated", netuid, hotkey, address, state.height);
}
