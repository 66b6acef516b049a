/** A token bucket that holds one second's worth of requests, and at least one. */
export class RateLimiter {
  readonly #perSecond: number;
  readonly #capacity: number;
  #tokens: number;
  #countedAtMs: number = 0;

  constructor(perSecond: number) {
    this.#perSecond = perSecond;
    this.#capacity = Math.max(1, perSecond);
    this.#tokens = this.#capacity;
  }

  /** Admits a request and returns 0, or returns the whole seconds to wait. A refused request costs nothing. */
  admit(nowMs: number = performance.now()): number {
    const earned = ((nowMs - this.#countedAtMs) * this.#perSecond) / 1000;
    this.#tokens = Math.min(this.#capacity, this.#tokens + earned);
    this.#countedAtMs = nowMs;

    if (this.#tokens < 1) return Math.ceil((1 - this.#tokens) / this.#perSecond);
    this.#tokens -= 1;
    return 0;
  }
}
