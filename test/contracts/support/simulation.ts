import { expect } from "vitest";
import {
  at,
  BURN,
  balanceOf,
  DAY,
  delegate,
  errorOf,
  eventsOf,
  HOUR,
  now,
  owner,
  RAO,
  stranger,
  trustee,
} from "./chain.ts";
import { ALL, collateralInterface, MD5, RESERVE, readPages, TIMEOUT, URL } from "./collateral.ts";
import { GhostLedger } from "./ghost-ledger.ts";
import { Mode } from "./hostile-miner.ts";

export const MIN_RAO = 3n;

const pick = (items, choice) => items[choice % items.length];

/**
 * Drives one contract and a ghost ledger through the same actions. Each action takes a list of random choices, works
 * out from the ghost whether the contract must refuse, and notes in `reached` the states worth reaching.
 */
export class Simulation {
  ghost = new GhostLedger();
  trustee = trustee;
  owner = owner;
  delegate = null;
  schedule = null;
  frozen = false;
  hostileMode = "Accept";

  constructor({ c, hostile, miners, executors, implementations, reached }) {
    Object.assign(this, { c, hostile, miners, executors, implementations });
    this.note = (state, happened = true) => happened && reached.set(state, (reached.get(state) ?? 0) + 1);
    this.batches = executors.length > 1;
  }

  async start() {
    this.time = await now();
    this.initial = await this.#balances();
  }

  /* MINERS */

  async deposit([who, where, size, batch]) {
    const held = this.#position(who, where);
    const amount = BigInt(2 + (size % 12)) * RAO;
    const targets = this.batches && batch % 3 === 0 ? [held, this.#position(who, batch)] : [held];
    const send = () =>
      targets.length === 1
        ? this.c.deposit(amount, { from: held.miner, on: held.executor, validator: this.trustee })
        : this.c.as(held.miner).depositBatch(
            this.trustee,
            targets.map(({ executor }) => [executor, amount]),
            { value: 2n * amount },
          );

    if (!(await this.#send(send, amount < MIN_RAO * RAO && "InsufficientAmount"))) return;
    for (const target of targets) this.ghost.deposit(target, amount);
    this.note(
      "deposit beside a cut request",
      this.ghost.requestsOf(held).some(({ cuts }) => cuts > 0),
    );
  }

  async reclaim([which, size, batch]) {
    const held = this.#likely((candidate) => this.ghost.free(candidate) > 0n, which);
    const free = this.ghost.free(held);
    const asked = size % 2 === 0 ? ALL : BigInt(2 + (size % 5)) * RAO;
    await this.#reclaim(held, asked, this.batches && batch % 3 === 0);
    this.note("request for a remainder under the minimum", asked === ALL && free > 0n && free < MIN_RAO * RAO);
  }

  async cancel([which]) {
    const id = this.#requestId(which);
    const request = this.ghost.requests.get(id);
    const from = request?.held.miner ?? stranger;
    this.#close(
      await this.#send(() => this.c.cancel(id, { from }), !request && "ReclaimNotFound"),
      request ? [id] : [],
    );
  }

  async finalize([which]) {
    const id = this.#requestId(which);
    const request = this.ghost.requests.get(id);
    const [view] = await this.c.contract.openReclaims(id, 1);
    const error = this.#whyUnpaid(request, view);
    await this.#aimReentry(id);
    this.note("payment refused", error === "TransferFailed");
    this.#close(await this.#send(() => this.c.finalize(id), error), error ? [] : [id]);
  }

  async finalizeBatch(choices) {
    const ids = choices.map((choice) => this.#requestId(choice));
    const due = [...new Set(ids)].filter((id) => this.ghost.requests.get(id)?.deadline < this.time);
    await this.#aimReentry(due[0] ?? 0n);
    const events = await this.#send(() => this.c.contract.finalizeBatch(ids));

    // A miner that refuses payment still has its empty requests closed.
    const closed = events.filter(([name]) => name === "Reclaimed").map(([, id]) => id);
    const expected = due.filter((id) => this.#acceptsPayment(this.ghost.requests.get(id)) || closed.includes(id));
    this.note("batch that pays some and is refused by others", expected.length > 0 && expected.length < due.length);
    this.#close(events, expected);
  }

  async misbehave([how]) {
    this.hostileMode = pick(["Accept", "Revert", "Revert", "BurnGas", "RevertBomb", "Reenter", "Reenter"], how);
    await this.#send(() => this.hostile.contract.setMode(Mode[this.hostileMode]));
  }

  /* TRUSTEE */

  async slash([which, size, how]) {
    const held = this.#likely((candidate) => this.ghost.pending(candidate) > 0n, which);
    const amount = (size % 2 === 0 ? this.ghost.free(held) : 0n) + BigInt(1 + (size % 7)) * RAO;
    const capped = how % 2 === 0;
    const target = { from: this.trustee, of: held.miner, on: held.executor };
    const send = () => {
      if (how % 3 === 0)
        return this.c.as(this.trustee).slashBatch([[held.miner, held.executor, amount, capped, URL, MD5]]);
      return capped ? this.c.slashUpTo(amount, target) : this.c.slash(amount, target);
    };

    if (!(await this.#send(send, !capped && amount > held.collateral && "InsufficientAmount"))) return;
    const cutBefore = new Set(this.ghost.requestsOf(held).map(({ cuts }) => cuts > 0));
    const loss = this.ghost.slash(held, amount < held.collateral ? amount : held.collateral);
    this.note("slash of cut and whole requests together", loss > 0n && cutBefore.size === 2);
  }

  async deny([which, who, batch, other]) {
    const from = who % 2 === 0 ? this.trustee : delegate;
    const ids = [this.#requestId(which), ...(batch % 2 === 0 ? [this.#requestId(other)] : [])];
    const deniable = [...new Set(ids)].filter((id) => this.ghost.requests.get(id)?.deadline >= this.time);
    const single = ids.length === 1;
    const error =
      (from !== this.trustee && from !== this.delegate && "NotTrustee") ||
      (this.#isScheduled() && "DenialSuspended") ||
      (single && deniable.length === 0 && (this.ghost.requests.has(ids[0]) ? "PastDenyTimeout" : "ReclaimNotFound"));
    const send = () => (single ? this.c.deny(ids[0], { from }) : this.c.as(from).denyBatch(ids, URL, MD5));

    this.#close(await this.#send(send, error), error ? [] : deniable);
    this.note("denial suspended", error === "DenialSuspended");
    this.note("denial by the delegate", !error && deniable.length > 0 && from === delegate);
  }

  async changeRoles([what]) {
    if (what % 4 === 0) {
      const next = this.trustee === trustee ? stranger : trustee;
      await this.#send(() => this.c.as(this.trustee).transferTrustee(next));
      await this.#send(() => this.c.as(next).acceptTrustee());
      Object.assign(this, { trustee: next, delegate: null });
      this.note("new trustee with open requests", this.ghost.requests.size > 0);
    } else if (what % 4 === 1) {
      const next = this.owner === owner ? stranger : owner;
      await this.#send(() => this.c.as(this.owner).transferOwnership(next));
      await this.#send(() => this.c.as(next).acceptOwnership());
      this.owner = next;
    } else {
      await this.#send(() => this.c.as(this.trustee).setDelegate(delegate));
      this.delegate = delegate;
    }
  }

  /* OWNER */

  async upgrade([what, which]) {
    const asOwner = this.c.as(this.owner);
    if (what % 40 === 39) {
      await this.#send(() => asOwner.freezeUpgrades(), this.frozen && "UpgradesAreFrozen");
      Object.assign(this, { frozen: true, schedule: null });
    } else if (!this.#isScheduled()) {
      const implementation = pick(this.implementations, which);
      const sent = await this.#send(
        () => asOwner.scheduleUpgrade(implementation, "0x"),
        this.frozen && "UpgradesAreFrozen",
      );
      if (sent) this.schedule = { implementation, readyAt: this.time + DAY + TIMEOUT + HOUR };
    } else if (what % 4 === 0) {
      await this.#send(() => asOwner.cancelUpgrade());
      this.schedule = null;
    } else {
      const { implementation, readyAt } = this.schedule;
      if (
        !(await this.#send(
          () => asOwner.upgradeToAndCall(implementation, "0x"),
          this.time < readyAt && "UpgradeNotReady",
        ))
      )
        return;
      this.schedule = null;
      this.note("upgrade with open requests", this.ghost.requests.size > 0);
    }
  }

  /** Lets time pass, often to the second of a deadline or the one after. */
  wait([how, which]) {
    const deadline = this.ghost.requests.get(this.#requestId(which))?.deadline ?? 0n;
    const target = pick([deadline, deadline + 1n, deadline + 1n, this.time + 2n * DAY], how);
    this.time = target > this.time ? target : this.time + 2n * DAY;
  }

  /* INVARIANTS */

  async checkBooks(pageSize) {
    const { contract } = this.c;
    const { ghost } = this;
    const row = (held) => [held.miner.address, held.executor, held.collateral, ghost.pending(held)];
    const live = ghost.positions.filter(({ collateral }) => collateral > 0n);

    const listed = (await readPages((from) => contract.positions(from, pageSize))).flat();
    expect(listed.toSorted()).toEqual(live.map(row).toSorted());
    for (const [, , collateral, pending] of listed) expect(pending).toBeLessThanOrEqual(collateral);

    const open = await contract.openReclaims(1, ALL);
    expect(
      open.map(({ id, miner, executorUuid, amount, denyTimeout }) => [id, miner, executorUuid, amount, denyTimeout]),
    ).toEqual(
      [...ghost.requests.values()].map(({ id, held, amount, deadline }) => [
        id,
        held.miner.address,
        held.executor,
        amount,
        deadline,
      ]),
    );

    const total = await contract.totalCollateral();
    const { held, burned } = await this.#balances();
    expect([total, held, burned - this.initial.burned]).toEqual([ghost.total(), total + RESERVE, ghost.burned]);
    expect(total + ghost.paid + ghost.burned).toBe(ghost.deposited);
  }

  async checkMappings() {
    const { contract } = this.c;
    for (const held of this.ghost.positions) {
      expect(await this.c.held({ of: held.miner, on: held.executor })).toEqual([
        held.collateral,
        this.ghost.pending(held),
      ]);
    }
    for (const miner of this.miners) {
      const live = this.ghost.positions.filter((held) => held.miner === miner && held.collateral > 0n);
      const eligible = this.batches ? live.map(({ executor }) => executor) : [];
      expect([...(await contract.getEligibleExecutors(miner))].sort()).toEqual(eligible.sort());
      expect(await contract.collaterals(miner)).toBe(this.ghost.total(miner));
    }
  }

  /** Every position asks for all that it has, and is paid exactly that. */
  async exitAll() {
    await this.misbehave([0]);
    const before = await Promise.all(this.miners.map(balanceOf));
    const owed = this.miners.map((miner) => this.ghost.total(miner));

    for (const held of this.ghost.positions) await this.#reclaim(held, ALL, false);
    this.time += TIMEOUT + 1n;
    const ids = [...this.ghost.requests.keys()];
    this.#close(await this.#send(() => this.c.contract.finalizeBatch(ids)), ids);

    const after = await Promise.all(this.miners.map(balanceOf));
    expect(after.map((balance, i) => balance - before[i])).toEqual(owed);
    expect(await balanceOf(this.c.address)).toBe(RESERVE);
  }

  /* INTERNAL */

  /** Sends a transaction at the simulation's time. Returns its events, or null if it failed with `error`, as it must. */
  async #send(send, error = false) {
    await at(this.time);
    const transaction = send();
    expect((await errorOf(transaction))?.[0] ?? false).toBe(error);
    return error ? null : eventsOf(transaction);
  }

  async #reclaim(held, asked, asBatch) {
    const free = this.ghost.free(held);
    const amount = asked === ALL ? free : asked;
    const error =
      (amount === 0n && "AmountZero") ||
      (amount > free && "ReclaimAmountTooLarge") ||
      (amount < free && amount < MIN_RAO * RAO && "ReclaimAmountTooSmall");
    const send = () =>
      asBatch
        ? this.c.as(held.miner).reclaimBatch([[held.executor, asked, URL, MD5]])
        : this.c.reclaim(asked, { from: held.miner, on: held.executor });

    if (await this.#send(send, error)) this.ghost.open(held, amount, this.time + TIMEOUT);
  }

  /** Checks that exactly `ids` were closed, and closes them in the ghost. */
  #close(events, ids) {
    const changes = (events ?? []).flatMap((event, i) =>
      event[0] === "PositionChanged" ? [[events[i - 1], event]] : [],
    );
    expect(changes.map(([[, id]]) => id)).toEqual(ids);

    for (const [[name, id, , paid], [, , , collateral, pending]] of changes) {
      const { held, amount, deadline } = this.ghost.requests.get(id);
      const survived = this.ghost.pending(held) - pending;
      const isPayout = name === "Reclaimed";
      this.ghost.close(id, survived, isPayout ? this.time : undefined);
      expect(collateral).toBe(held.collateral);
      if (isPayout) expect(paid).toBe(survived);

      const youngerMoney = held.lots.some((lot) => lot.amount > 0n && lot.deadline >= this.time);
      this.note("partial payout", isPayout && survived > 0n && survived < amount);
      this.note("short payout beside money not yet due", isPayout && survived < amount && youngerMoney);
      this.note("payout at the first second", isPayout && this.time === deadline + 1n);
      this.note("cut request denied or cancelled", !isPayout && survived < amount);
    }
    this.note("re-entry", events?.some(([name]) => name === "Reentered") === true);
  }

  /** Makes a re-entrant miner ask again for a request that is being paid, or just was. */
  async #aimReentry(id) {
    if (this.hostileMode !== "Reenter") return;
    await this.#send(() =>
      this.hostile.contract.setReentry(collateralInterface.encodeFunctionData("finalizeReclaim", [id])),
    );
  }

  #whyUnpaid(request, view) {
    if (request === undefined) return "ReclaimNotFound";
    if (request.deadline >= this.time) return "BeforeDenyTimeout";
    return view.payout > 0n && !this.#acceptsPayment(request) && "TransferFailed";
  }

  #acceptsPayment({ held }) {
    return held.miner !== this.hostile || ["Accept", "Reenter"].includes(this.hostileMode);
  }

  #isScheduled() {
    return this.schedule !== null && this.time <= this.schedule.readyAt + 7n * DAY;
  }

  #position(who, where) {
    return this.ghost.position(pick(this.miners, who), pick(this.executors, where));
  }

  /** A position that fits, if there is one. */
  #likely(fits, choice) {
    return pick(this.ghost.positions.filter(fits), choice) ?? this.#position(choice, choice);
  }

  /** An open request's id, or now and then any other. */
  #requestId(choice) {
    const open = [...this.ghost.requests.keys()];
    return choice % 11 === 10 || open.length === 0 ? BigInt(choice) % (this.ghost.lastId + 2n) : pick(open, choice);
  }

  async #balances() {
    return { held: await balanceOf(this.c.address), burned: await balanceOf(BURN) };
  }
}
