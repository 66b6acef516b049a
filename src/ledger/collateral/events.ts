import type { RpcLog } from "viem";
import { collateralAbi } from "../../generated/abis.ts";
import { type EventBodyOf, eventDecoder } from "../decode.ts";
import { type EventContext, isAction, isPair, type LoggedEvent, type PositionChange } from "../events.ts";

type CollateralEvent = EventBodyOf<typeof collateralAbi> & EventContext;

const decode = eventDecoder(collateralAbi);

export function changesIn(logs: readonly RpcLog[]): PositionChange[] {
  const events = logs.map((log) => decode(log, 0));
  namePositions(events);
  return events.filter(({ event, miner }) => isAction(event) && miner !== null) as PositionChange[];
}

/** An action takes its position from the `PositionChanged` that follows it, so do not filter that out first. */
export function namePositions(events: readonly LoggedEvent[]): void {
  let previous: CollateralEvent | undefined;
  for (const event of events as readonly CollateralEvent[]) {
    if (event.event === "PositionChanged") {
      const { miner, executorUuid: bytes, reclaimRequestId } = event.args;
      const id = Number(reclaimRequestId);
      event.miner = miner;
      event.executorUuid = `${bytes.slice(2, 10)}-${bytes.slice(10, 14)}-${bytes.slice(14, 18)}-${bytes.slice(18, 22)}-${bytes.slice(22)}`;
      event.reclaimRequestId = id !== 0 && Number.isSafeInteger(id) ? id : null;
      if (previous !== undefined && isPair<CollateralEvent>(previous, event)) {
        previous.miner = miner;
        previous.executorUuid = event.executorUuid;
        previous.reclaimRequestId = event.reclaimRequestId;
      }
    }
    previous = event;
  }
}
