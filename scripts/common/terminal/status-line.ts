// A public node allows one request a second, so a command can be quiet for half a minute. This shows that it is alive.

const QUIET_MS = 1500;
const REDRAW_MS = 250;
/** Requests that follow each other this closely are one wait. */
const GAP_MS = 500;
const ERASE_LINE = "\r\u001b[K";

let timer: NodeJS.Timeout | undefined;
let waitingSince = 0;
let idleSince = Number.NEGATIVE_INFINITY;
let isShown = false;

/** At a terminal, counts the seconds of a long wait for the node on one line, and erases it when the wait ends. */
export function showWaiting(isWaiting: boolean): void {
  if (!process.stderr.isTTY || process.env.TERM === "dumb") return;
  clearInterval(timer);
  if (isWaiting) {
    if (Date.now() - idleSince > GAP_MS) waitingSince = Date.now();
    timer = setInterval(draw, REDRAW_MS).unref();
  } else {
    idleSince = Date.now();
    clearStatusLine();
  }
}

export function clearStatusLine(): void {
  if (isShown) process.stderr.write(ERASE_LINE);
  isShown = false;
}

function draw(): void {
  const waitedMs = Date.now() - waitingSince;
  if (waitedMs < QUIET_MS) return;
  process.stderr.write(`${ERASE_LINE}Waiting for the node (${Math.round(waitedMs / 1000)}s) `);
  isShown = true;
}
