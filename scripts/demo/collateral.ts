import { createHash } from "node:crypto";
import type { Address } from "viem";
import type { Evidence, Outcome, Position } from "../../src/index.ts";
import { BURN_ADDRESS, CollateralClient, deployCollateral, verify } from "../../src/index.ts";
import { parseTao, RAO } from "../../src/input/amount.ts";
import { formatDuration } from "../../src/input/duration.ts";
import { executorColumn } from "../common/terminal/columns.ts";
import { type Column, table, tao, taoColumn } from "../common/terminal/output.ts";
import type { Stage } from "./stage.ts";

const NETUID = 51;
const RESERVE = 500n * RAO;
const BUSY = "72a1d228-3c8c-45cb-8b84-980071592589";
const FAULTY = "0b9e4c1a-6f2d-4e57-9a38-d41c7e5f8a02";

const columns: Column<Position>[] = [
  executorColumn,
  taoColumn("Collateral", ({ collateral }) => collateral),
  taoColumn("Pending", ({ pending }) => pending),
];

/** Deploy, deposits, a denial, a slash and a payout. */
export async function playCollateral(stage: Stage): Promise<void> {
  const { chain } = stage;
  const [validatorKey, minerKey] = [stage.sender(0), stage.sender(1)];
  let minerFees = 0n;
  const paidByMiner = async <Result>(sent: Promise<Outcome<Result>>): Promise<Result[]> => {
    const { results, transactions } = await sent;
    for (const { fee } of transactions) minerFees += fee;
    return results;
  };

  stage.scene(`The validator deploys a Collateral contract for subnet ${NETUID}, and the miner verifies it.`);
  const deployment = await deployCollateral(chain, validatorKey, { netuid: NETUID });
  const address = deployment.results[0]?.address as Address;
  const validator = new CollateralClient(chain, address, validatorKey);
  const miner = new CollateralClient(chain, address, minerKey);
  const showPositions = async (): Promise<void> => stage.show(table(columns, await miner.positions()));
  const balances = (): Promise<[bigint, bigint, bigint]> =>
    Promise.all([chain.balance(minerKey.address), chain.balance(address), chain.balance(BURN_ADDRESS)]);
  const { verified } = await verify(chain, address, { expectedTrustee: validatorKey.address, expectedNetuid: NETUID });
  stage.check(`${address} runs released code, and has never run any other.`, verified);
  const [minerBefore, , burnedBefore] = await balances();

  const deposits = [
    { executorUuid: BUSY, amount: parseTao("10") },
    { executorUuid: FAULTY, amount: parseTao("5") },
  ];
  stage.scene(`The miner, who has ${tao(minerBefore)}, deposits for two executors.`);
  await paidByMiner(miner.deposit(deposits));
  await showPositions();

  stage.scene("The miner asks for all of it back.");
  const requests = await paidByMiner(miner.reclaimAll());
  await showPositions();

  stage.scene("One executor is still rented out, so the validator denies that request.");
  const busyIds = requests
    .filter(({ executorUuid }) => executorUuid === BUSY)
    .map(({ reclaimRequestId }) => reclaimRequestId);
  await validator.deny(busyIds, evidence("rental"));
  await showPositions();

  const penalty = parseTao("1.5");
  stage.scene(`The other failed a job, so the validator slashes it by ${tao(penalty)}, which is burned.`);
  await validator.slash({ miner: minerKey.address, executorUuid: FAULTY, amount: penalty, ...evidence("failed-job") });
  await showPositions();

  const { decisionTimeout } = await miner.settings();
  stage.scene(
    `The decision timeout of ${formatDuration(decisionTimeout)} passes, and the miner collects what survived.`,
  );
  await stage.skipTime(decisionTimeout + 1);
  const paid = (await paidByMiner(miner.finalizeAll())).reduce((sum, { amount }) => sum + amount, 0n);
  stage.show(`Paid ${tao(paid)}.`);
  await showPositions();

  stage.scene("The books.");
  const [minerAfter, held, burnedAfter] = await balances();
  const { totalCollateral, positions } = await miner.status();
  const deposited = deposits.reduce((sum, { amount }) => sum + amount, 0n);
  const burned = burnedAfter - burnedBefore;
  const listed = positions.reduce((sum, { collateral }) => sum + collateral, 0n);
  stage.check(
    `${tao(deposited)} deposited = ${tao(totalCollateral)} locked + ${tao(paid)} paid + ${tao(burned)} burned.`,
    deposited === totalCollateral + paid + burned && burned === penalty,
  );
  stage.check(`The contract holds ${tao(held)}: its positions, and a reserve of 500 rao.`, held === listed + RESERVE);
  stage.check(
    `The miner has ${tao(minerAfter)}, after ${tao(minerFees)} in fees.`,
    minerAfter === minerBefore - deposited + paid - minerFees,
  );
}

function evidence(name: string): Evidence {
  return { url: `https://example.com/${name}.json`, md5: `0x${createHash("md5").update(name).digest("hex")}` };
}
