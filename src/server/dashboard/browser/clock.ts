import { useEffect, useState } from "preact/hooks";

/** The `Date` header has whole seconds, so a smaller correction would only make countdowns stutter. */
const TOLERANCE = 2;

let lastBlock = { time: 0, seenAt: Date.now() / 1000 };
/** How far the chain's clock is ahead of the browser's, in seconds. */
let offset = 0;

// One timer, so that all countdowns tick together.
const redraws = new Set<() => void>();
setInterval(() => {
  for (const redraw of redraws) redraw();
}, 1000);

/**
 * Chain time is the newest block's time, counted on, and never less than the server's: a finalized block is already a
 * little old, and deadlines pass while an index is stale. The browser's clock, which may be wrong, only measures intervals.
 */
export function setChainTime(blockTime: number, serverTime: number): void {
  const now = Date.now() / 1000;
  if (blockTime !== lastBlock.time) lastBlock = { time: blockTime, seenAt: now };
  const measured = Math.max(lastBlock.time - lastBlock.seenAt, serverTime - now);
  if (Math.abs(measured - offset) > TOLERANCE) offset = measured;
}

export function chainTime(): number {
  return Math.floor(Date.now() / 1000 + offset);
}

/** The chain's time, in Unix seconds. The component is drawn again each second. */
export function useChainTime(): number {
  const [, setTick] = useState(0);
  useEffect(() => {
    const redraw = (): void => setTick((tick) => tick + 1);
    redraws.add(redraw);
    return () => redraws.delete(redraw);
  }, []);
  return chainTime();
}
