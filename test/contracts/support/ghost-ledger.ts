import { expect } from "vitest";

const sum = (amounts) => amounts.reduce((total, amount) => total + amount, 0n);
// biome-ignore lint/complexity/useMathMinMax: Math.min takes no bigint.
const min = (a, b) => (a < b ? a : b);

/**
 * What the books must say, kept without the contract's way of sharing a slash among requests.
 *
 * Pending money is held in lots, each with the deadline of the request that made it pending. A slash, denial or
 * cancellation removes the youngest money, and a payout the oldest. No other accounting would leave older money, so a
 * payout that needs a lot before its deadline is early however one counts.
 */
export class GhostLedger {
  positions = [];
  requests = new Map();
  lastId = 0n;
  deposited = 0n;
  paid = 0n;
  burned = 0n;

  position(miner, executor) {
    const found = this.positions.find((held) => held.miner === miner && held.executor === executor);
    if (found !== undefined) return found;
    this.positions.push({ miner, executor, collateral: 0n, lots: [] });
    return this.positions.at(-1);
  }

  pending = (held) => sum(held.lots.map(({ amount }) => amount));
  free = (held) => held.collateral - this.pending(held);
  total = (miner) =>
    sum(this.positions.filter((held) => (miner ?? held.miner) === held.miner).map((held) => held.collateral));
  requestsOf = (held) => [...this.requests.values()].filter((request) => request.held === held);

  deposit(held, amount) {
    held.collateral += amount;
    this.deposited += amount;
  }

  open(held, amount, deadline) {
    this.lastId++;
    this.requests.set(this.lastId, { id: this.lastId, held, amount, deadline, cuts: 0 });
    held.lots.push({ amount, deadline });
  }

  /** Returns how much of it was pending. */
  slash(held, amount) {
    const loss = amount - min(amount, this.free(held));
    take(held.lots.toReversed(), loss);
    if (loss > 0n) for (const request of this.requestsOf(held)) request.cuts++;
    held.collateral -= amount;
    this.burned += amount;
    return loss;
  }

  /** Closes a request, of which the contract says that `survived` was left. `paidAt` is set if it was paid. */
  close(id, survived, paidAt) {
    const { held, amount, cuts } = this.requests.get(id);
    this.requests.delete(id);
    expect(survived, "a request carries no more than it asked").toBeLessThanOrEqual(amount);
    if (cuts === 0) expect(survived, "a request that no slash reached is whole").toBe(amount);

    if (paidAt === undefined) {
      take(held.lots.toReversed(), survived);
    } else {
      take(
        held.lots.filter(({ deadline }) => deadline < paidAt),
        survived,
      );
      held.collateral -= survived;
      this.paid += survived;
    }
    const stillAsked = sum(this.requestsOf(held).map((request) => request.amount));
    expect(this.pending(held), "open requests can carry all that is pending").toBeLessThanOrEqual(stillAsked);
  }
}

function take(lots, amount) {
  let rest = amount;
  for (const lot of lots) {
    const part = min(rest, lot.amount);
    lot.amount -= part;
    rest -= part;
  }
  expect(rest, "the money was pending, and if paid, for a full window").toBe(0n);
}
