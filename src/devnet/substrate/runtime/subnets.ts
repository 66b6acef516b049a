import type { State } from "../state.ts";
import type { AccountId } from "./accounts.ts";

export interface Neuron {
  readonly hotkey: AccountId;
  /** The hotkey itself, if not given. */
  readonly coldkey?: AccountId;
  /** Alpha, with nine decimals. */
  readonly stake?: bigint;
  readonly validatorPermit?: boolean;
}

export function uidOf(state: State, netuid: number, hotkey: AccountId): number | undefined {
  return state.read("SubtensorModule.Uids", netuid, hotkey);
}

export function uidCount(state: State, netuid: number): number {
  return state.read("SubtensorModule.SubnetworkN", netuid);
}

/** Gives the neurons the next UIDs, and returns those. A new subnet is owned by its first hotkey. */
export function register(state: State, netuid: number, neurons: readonly Neuron[]): number[] {
  const firstUid = uidCount(state, netuid);
  if (firstUid === 0) {
    state.write("SubtensorModule.NetworksAdded", [netuid], true);
    state.write("SubtensorModule.SubnetOwnerHotkey", [netuid], neurons[0]?.hotkey);
  }
  state.write("SubtensorModule.SubnetworkN", [netuid], firstUid + neurons.length);
  return seat(state, netuid, firstUid, neurons);
}

/** Takes a UID from its hotkey, and gives it to `successor` if there is one. The hotkey's commitment stays. */
export function deregister(state: State, netuid: number, uid: number, successor?: Neuron): void {
  state.write("SubtensorModule.Uids", [netuid, state.read("SubtensorModule.Keys", netuid, uid)], undefined);
  state.write("SubtensorModule.Keys", [netuid, uid], undefined);
  state.write("SubtensorModule.AssociatedEvmAddress", [netuid, uid], undefined);
  setPermits(state, netuid, uid, [false]);
  if (successor) seat(state, netuid, uid, [successor]);
}

function seat(state: State, netuid: number, firstUid: number, neurons: readonly Neuron[]): number[] {
  setPermits(
    state,
    netuid,
    firstUid,
    neurons.map(({ validatorPermit = false }) => validatorPermit),
  );
  return neurons.map(({ hotkey, coldkey = hotkey, stake }, offset) => {
    const uid = firstUid + offset;
    state.write("SubtensorModule.Uids", [netuid, hotkey], uid);
    state.write("SubtensorModule.Keys", [netuid, uid], hotkey);
    state.write("SubtensorModule.BlockAtRegistration", [netuid, uid], state.height);
    state.write("SubtensorModule.Owner", [hotkey], coldkey);
    if (stake) state.write("SubtensorModule.TotalHotkeyAlpha", [hotkey, netuid], stake);
    return uid;
  });
}

function setPermits(state: State, netuid: number, firstUid: number, permits: readonly boolean[]): void {
  const all = state.read<boolean[]>("SubtensorModule.ValidatorPermit", netuid);
  for (const [offset, permit] of permits.entries()) all[firstUid + offset] = permit;
  state.write("SubtensorModule.ValidatorPermit", [netuid], all);
}
