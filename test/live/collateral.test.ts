import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parseTao } from "../../src/input/amount.ts";
import { uuid } from "../support/chain.ts";
import { EXISTENTIAL_DEPOSIT, expectBalance, startLive } from "./support.ts";

// The one key is owner, trustee and miner, so nothing is left behind in an account that nobody holds.
test("Collateral: deploy, verify, deposit, reclaim, deny, slash and finalize", async () => {
  const { chain, folder, account, run, secondsForAWrite, feesPaid } = await startLive();
  const [slashed, returned] = [uuid(1), uuid(2)];
  const balanceBefore = await chain.balance(account);

  const deploy = ["deploy", "collateral", "--netuid", 1, "--min-collateral-increase", "0.0001"];
  const { address } = await run(...deploy, "--decision-timeout", await secondsForAWrite(...deploy), "--yes");
  expect(await run("verify", "--expected-trustee", account, "--expected-netuid", 1)).toMatchObject({ verified: true });

  writeFileSync(join(folder, "deposits.csv"), `executor_uuid,amount_tao\n${slashed},0.0001\n${returned},0.0002\n`);
  await run("deposit", "--file", "deposits.csv", "--yes");

  const { reclaims } = await run("reclaim", "--all", "--yes");
  const requestOf = (executor) => reclaims.find(({ executorUuid }) => executorUuid === executor).reclaimRequestId;
  await run("deny", "--reclaim-request-id", requestOf(slashed), "--url", "live test", "--yes");
  expect(await run("status")).toMatchObject({
    totalCollateralTao: "0.0003",
    positions: [
      { executorUuid: slashed, freeTao: "0.0001", pendingTao: "0" },
      { executorUuid: returned, freeTao: "0", pendingTao: "0.0002" },
    ],
  });

  await run("slash", "--miner-address", account, "--executor-uuid", slashed, "--amount-tao", "0.0001", "--yes");
  const paid = await run("finalize", "--reclaim-request-id", requestOf(returned), "--wait", "--finalized", "--yes");
  expect(paid.finalized).toMatchObject([{ executorUuid: returned, amountTao: "0.0002" }]);

  expect(await run("status")).toMatchObject({ totalCollateralTao: "0", positions: [] });
  expectBalance(await chain.balance(address), 0n);
  const spent = feesPaid() + parseTao("0.0001") + 3n * EXISTENTIAL_DEPOSIT;
  expectBalance(await chain.balance(account), balanceBefore - spent);
  console.log(`The books of ${address} add up.`);
});
