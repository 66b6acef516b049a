import { slice } from "viem";
import type { Evidence, Position, Sender } from "../../src/index.ts";
import { CollateralClient } from "../../src/index.ts";
import { parseTao } from "../../src/input/amount.ts";
import type { Stage } from "./stage.ts";
import { bytesFor, type Cast, type Validator } from "./subnet-cast.ts";

const HOUR = 3600;
const STEP = parseTao("0.25");
const MAX_OPEN_REQUESTS = 6;
const FAULTS = ["failed-job", "wrong-gpu", "went-offline"];

/** What the miners and validators of the demo's subnet do. Each act is a transaction. */
export class Activity {
  readonly #stage: Stage;
  readonly #cast: Cast;
  #draws = 0;

  constructor(stage: Stage, cast: Cast) {
    this.#stage = stage;
    this.#cast = cast;
  }

  /** Miners join over about a week. Some ask to leave, some are slashed, and at the end an upgrade is scheduled. */
  async playHistory(): Promise<void> {
    const { miners, validators } = this.#cast;
    for (const [index, miner] of miners.entries()) {
      const validator = validators[index % validators.length] as Validator;
      await this.#deposit(validator, miner, 1 + this.#draw(4), 24 + this.#draw(60));
      if (index % 6 === 5) await this.#slash(this.#pick(validators));
      if (index % 4 === 3 || index >= miners.length - 4) await this.#reclaim(validator);
      if (index % 4 === 2) await this.#finalize(this.#pick(validators));
      await this.#stage.skipTime(3 * HOUR + this.#draw(7 * HOUR));
    }
    for (const validator of validators) {
      await this.#finalize(validator);
      await this.#reclaim(validator);
    }
    // There is no newer release to move to, so the contract is scheduled to run its own code again.
    const { client, record } = validators.at(-1) as Validator;
    await client.scheduleUpgrade({ implementation: record.implementation, skipLayoutCheck: true });
  }

  async playNext(): Promise<void> {
    const validator = this.#pick(this.#cast.validators);
    const roll = this.#draw(10);
    if (roll < 5) await this.#deposit(validator, this.#pick(this.#cast.miners), 1, 1 + this.#draw(12));
    else if (roll < 8) await this.#reclaim(validator);
    else if (roll < 9) await this.#finalize(validator);
    else await this.#slash(validator);
  }

  async #deposit(validator: Validator, miner: Sender, executors: number, steps: number): Promise<void> {
    const deposits = Array.from({ length: executors }, (_, index) => ({
      executorUuid: bytesFor(`executor ${miner.address} ${index}`).replace(
        /^0x(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/,
        "$1-$2-4$3-8$4-$5",
      ),
      amount: BigInt(steps) * STEP,
    }));
    await this.#clientOf(validator, miner).deposit(deposits, { acceptUpgrade: true });
  }

  /** A miner asks for half of a position, unless many requests are open. Then the newest is withdrawn. */
  async #reclaim(validator: Validator): Promise<void> {
    const open = await validator.client.reclaims();
    const newest = open.at(-1);
    if (newest !== undefined && open.length >= MAX_OPEN_REQUESTS) {
      await this.#clientOf(validator, this.#minerAt(newest.miner)).cancel(newest.reclaimRequestId);
      return;
    }
    const position = await this.#somePosition(validator);
    if (position === undefined) return;
    const { miner, executorUuid, free } = position;
    await this.#clientOf(validator, this.#minerAt(miner)).reclaim({ executorUuid, amount: (free / STEP / 2n) * STEP });
  }

  async #finalize({ client }: Validator): Promise<void> {
    const [open, now] = await Promise.all([client.reclaims(), this.#stage.chain.now()]);
    if (open.some(({ denyTimeout }) => denyTimeout < now)) await client.finalizeAll();
  }

  async #slash(validator: Validator): Promise<void> {
    const position = await this.#somePosition(validator);
    if (position === undefined) return;
    const { miner, executorUuid, free } = position;
    await validator.client.slash({ miner, executorUuid, amount: (free / STEP / 4n) * STEP, ...this.#evidence() });
  }

  async #somePosition({ client }: Validator): Promise<Position | undefined> {
    const funded = (await client.positions()).filter(({ free }) => free >= 4n * STEP);
    return funded.length === 0 ? undefined : this.#pick(funded);
  }

  #evidence(): Evidence {
    const url = `https://example.com/reports/${this.#pick(FAULTS)}-${this.#draws}.json`;
    return { url, md5: slice(bytesFor(url), 0, 16) };
  }

  #clientOf({ record }: Validator, miner: Sender): CollateralClient {
    return new CollateralClient(this.#stage.chain, record.address, miner);
  }

  #minerAt(address: string): Sender {
    return this.#cast.miners.find((miner) => miner.address === address) as Sender;
  }

  #pick<T>(choices: readonly T[]): T {
    return choices[this.#draw(choices.length)] as T;
  }

  #draw(below: number): number {
    return Number(BigInt(bytesFor(`draw ${this.#draws++}`)) % BigInt(below));
  }
}
