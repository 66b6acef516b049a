import { createHash } from "node:crypto";
import type { Address } from "viem";
import type { PutOptions } from "../../src/index.ts";
import { CheckpointClient, deployCheckpoint } from "../../src/index.ts";
import { plural, tao } from "../common/terminal/output.ts";
import type { Stage } from "./stage.ts";

const MINERS = 256;
const WEIGHTS_BYTES = 300_000;

/** A digest, a compressed report and a split file, put by one account and found by another. */
export async function playCheckpoint(stage: Stage): Promise<void> {
  const { chain } = stage;
  const validatorKey = stage.sender(0);
  stage.scene("The validator deploys a Checkpoint contract, and publishes a digest, its scores and some weights.");
  const address = (await deployCheckpoint(chain, validatorKey)).results[0]?.address as Address;
  const validator = new CheckpointClient(chain, address, validatorKey);

  const scores = Buffer.from(JSON.stringify(Array.from({ length: MINERS }, (_, uid) => ({ uid, score: uid % 7 }))));
  const weights = createHash("shake256", { outputLength: WEIGHTS_BYTES }).update("weights").digest();
  const published: [name: string, data: Buffer, options: PutOptions][] = [
    ["The digest", createHash("sha256").update(weights).digest(), { bounded: true }],
    ["The scores, compressed", scores, { compress: true }],
    ["The weights, in chunks", weights, {}],
  ];
  for (const [name, data, options] of published) {
    const { transactions } = await validator.put(data, options);
    const fee = transactions.reduce((sum, transaction) => sum + transaction.fee, 0n);
    stage.show(`${name}: ${plural(data.length, "byte")}, ${plural(transactions.length, "transaction")}, ${tao(fee)}.`);
  }

  stage.scene("A miner finds them by their events, and reads them back.");
  const miner = new CheckpointClient(chain, address);
  const { checkpoints } = await miner.list({ sender: validatorKey.address });
  const fetched = await Promise.all(checkpoints.map(({ id }) => miner.get(id)));
  stage.check(
    `The miner has ${plural(fetched.length, "checkpoint")}, byte for byte as they were put.`,
    fetched.length === published.length && fetched.every(({ data }, index) => published[index]?.[1].equals(data)),
  );
}
