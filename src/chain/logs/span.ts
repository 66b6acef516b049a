const FIRST_SPAN = 10_000;
/** Well under the 10,000 at which Subtensor refuses a query, and small enough to keep memory flat. */
const LOGS_PER_PIECE = 2500;
const PIECES_BEFORE_WIDENING = 3;
const FACTOR = 4;

/** How many blocks to ask for at once. A query that is too wide may cost a time-out, so each makes the next try rarer. */
export class Span {
  blocks: number = FIRST_SPAN;
  /** The width that was last served, if nothing as narrow has failed since. */
  #served = 0;
  #interval = PIECES_BEFORE_WIDENING;
  #piecesToWait = 0;

  served(width: number, logCount: number): void {
    if (width > this.#served) this.#interval = PIECES_BEFORE_WIDENING;
    this.#served = width;
    if (this.#piecesToWait-- <= 0) this.blocks *= 2;
    this.blocks = Math.min(this.blocks, Math.ceil((width * LOGS_PER_PIECE) / logCount));
  }

  failed(width: number): void {
    const hasWidened = width > this.#served && width <= 2 * this.#served;
    this.blocks = hasWidened ? this.#served : Math.ceil(width / FACTOR);
    this.#interval = hasWidened ? this.#interval * FACTOR : PIECES_BEFORE_WIDENING;
    this.#piecesToWait = this.#interval;
    if (!hasWidened) this.#served = 0;
  }
}
