import { toHex } from "viem";
import { expect, test } from "vitest";
import { parseTao } from "../../../src/index.ts";
import { decodeLogs } from "../../../src/indexer/decode.ts";
import { openLedger } from "../../../src/ledger/kinds.ts";
import { miner, otherMiner, startCollateral, uuid, validator } from "../../support/chain.ts";

const amount = parseTao("1");
const [first, second] = [miner, otherMiner].map(({ address }) => address.toLowerCase());
const summary = ({ event, miner, executorUuid, reclaimRequestId }) => [event, miner, executorUuid, reclaimRequestId];

async function start() {
  const place = await startCollateral();
  const { chain, address, clientOf } = place;
  await clientOf(miner).deposit([1, 2].map((n) => ({ executorUuid: uuid(n), amount })));
  await clientOf(otherMiner).deposit({ executorUuid: uuid(3), amount });
  const logsFrom = (number) => chain.request("eth_getLogs", { address, fromBlock: toHex(number) });
  return { ...place, logsFrom, ledger: await openLedger(chain, address) };
}

test("every action of the contract gets its position from the very next log", async () => {
  const { clientOf, ledger, logsFrom, ...place } = await start();
  await clientOf(miner).reclaimAll();
  await clientOf(otherMiner).reclaimAll();
  await clientOf(miner).cancel(1);
  await clientOf(validator).deny(2);
  await clientOf(validator).slash({ miner: miner.address, executorUuid: uuid(1), amount });
  await place.skipTime((await clientOf(miner).settings()).decisionTimeout + 1);
  await clientOf(miner).finalizeAll();

  expect(ledger.changesIn(await logsFrom(0)).map(summary)).toEqual([
    ["Deposit", first, uuid(1), null],
    ["Deposit", first, uuid(2), null],
    ["Deposit", second, uuid(3), null],
    ["ReclaimProcessStarted", first, uuid(1), 1],
    ["ReclaimProcessStarted", first, uuid(2), 2],
    ["ReclaimProcessStarted", second, uuid(3), 3],
    ["ReclaimCancelled", first, uuid(1), 1],
    ["Denied", first, uuid(2), 2],
    ["Slashed", first, uuid(1), null],
    ["Reclaimed", second, uuid(3), 3],
  ]);
});

test("when a node loses logs, one miner's slash is not put on another", async () => {
  const { clientOf, ledger, logsFrom } = await start();
  const { transactions } = await clientOf(validator).slash([
    { miner: otherMiner.address, executorUuid: uuid(3), amount },
    { miner: miner.address, executorUuid: uuid(1), amount: 1_000_000_000n },
  ]);
  const [slash, itsPosition, , otherPosition] = await logsFrom(transactions[0].blockNumber);
  expect(ledger.changesIn([slash, itsPosition]).map(summary)).toEqual([["Slashed", second, uuid(3), null]]);

  for (const stranger of [
    otherPosition,
    { ...itsPosition, transactionHash: toHex(1, { size: 32 }) },
    { ...itsPosition, blockNumber: "0xffff" },
    { ...itsPosition, address: miner.address },
  ]) {
    expect(ledger.changesIn([slash, stranger])).toEqual([]);
    expect(decodeLogs([slash, stranger], () => 0)[0]).toMatchObject({ event: "Slashed", miner: null });
  }
  expect(ledger.changesIn([itsPosition, otherPosition])).toEqual([]);
});
