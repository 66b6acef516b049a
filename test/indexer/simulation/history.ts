import { keccak256, stringToHex, toHex } from "viem";
import { CollateralClient, MapClient } from "../../../src/index.ts";
import { uuidToBytes } from "../../../src/input/identifiers.ts";
import { collateralAt } from "../../../src/ledger/collateral/contract.ts";
import { miner, otherMiner, stranger, uuid, validator } from "../../support/chain.ts";
import { MD5, ODD_BYTES, startWorld, TAO } from "../support.ts";
import { MAX_LAG } from "./node.ts";
import { randomOf } from "./random.ts";

const ROUNDS = 4;
const KEYS = ["0x61", "0x62", stringToHex("'; drop table events; --"), ODD_BYTES];
const AMOUNT = TAO / 10n + 10n ** 9n;

/**
 * Plays a random history of all three contracts on a local chain, and keeps its blocks and logs. Its last two blocks
 * hold only changes that leave no log. State is asked of the chain when first needed, and then remembered.
 */
export async function recordHistory(number: number) {
  const random = randomOf(`history ${number}`);
  const world = await startWorld();
  const { chain, rpc, call, address } = world;
  const collateral = new CollateralClient(chain, address);
  const map = new MapClient(chain, world.map.address);
  const accountOf = (row) => [miner, otherMiner].find((each) => each.address === row.miner);
  const executorOf = (row) => uuidToBytes(row.executorUuid);
  const anyExecutor = () => uuidToBytes(uuid(random.between(1, 3)));
  const free = async () => (await collateral.positions()).filter((row) => row.collateral - row.pending >= AMOUNT);
  const withOne = async (rows, act) => rows.length > 0 && act(random.pick(rows));
  const open = () => collateral.reclaims();

  const moves = {
    deposit: (how) =>
      call(random.pick([miner, otherMiner]), "deposit", [validator.address, anyExecutor()], {
        value: 20n * TAO,
        ...how,
      }),
    depositBatch(how) {
      const items = [1, 2, 3].map((n) => ({ executorUuid: uuidToBytes(uuid(n)), amount: TAO }));
      return call(otherMiner, "depositBatch", [validator.address, items], { value: 3n * TAO, ...how });
    },
    reclaim: async (how) =>
      withOne(await free(), (row) =>
        call(accountOf(row), "reclaimCollateral", [AMOUNT, ODD_BYTES, MD5, executorOf(row)], how),
      ),
    slash: async (how) =>
      withOne(await free(), (row) => {
        const amount = random.pick([AMOUNT, row.collateral]);
        return call(validator, "slashCollateral", [row.miner, amount, ODD_BYTES, MD5, executorOf(row)], how);
      }),
    async deny(how) {
      const now = await chain.now();
      const rows = (await open()).filter(({ denyTimeout }) => denyTimeout > now + 600);
      return withOne(rows, (row) => world.deny(row.reclaimRequestId, how));
    },
    cancel: async (how) =>
      withOne(await open(), (row) => call(accountOf(row), "cancelReclaim", [row.reclaimRequestId], how)),
    finalize: async (how) =>
      withOne(await open(), async (row) => {
        await world.skipTime(3601);
        return world.finalize(row.reclaimRequestId, how);
      }),
    set: (how) => world.set(random.pick(KEYS), random.pick([ODD_BYTES, toHex(random.between(16, 255))]), how),
    remove: (how) => world.set(random.pick(KEYS), "0x", how),
    delegate: (how) => call(validator, "setDelegate", [toHex(random.between(1, 2 ** 32), { size: 20 })], how),
    put: () => world.put(toHex(random.between(1, 2 ** 32), { size: random.between(8, 200) })),
    wait: () => rpc("evm_mine"),
  };

  /** What each block changed without a log, in the terms of the `corrections` table. */
  const unlogged = [];
  const stateAt = async (blockNumber) => {
    const at = await chain.block(blockNumber);
    const [positions, reclaims, entries] = await Promise.all([
      collateral.positions({ at }),
      collateral.reclaims({ at }),
      map.list({ at }),
    ]);
    return Object.fromEntries([
      ...positions.map((row) => [
        `position ${row.miner.toLowerCase()}/${row.executorUuid}`,
        [row.collateral, row.pending],
      ]),
      ...reclaims.map((row) => [`reclaim ${row.reclaimRequestId}`, [row.amount, row.denyTimeout]]),
      ...entries.map((row) => [`map_entry ${row.rawKey}`, [row.keyHex, row.valueHex]]),
    ]);
  };
  const silently = async (move) => {
    if ((await move({ silent: true })) === false) return;
    const blockNumber = await world.head();
    const [before, after] = await Promise.all([stateAt(blockNumber - 1), stateAt(blockNumber)]);
    const names = Object.keys({ ...before, ...after }).filter((name) => String(before[name]) !== String(after[name]));
    unlogged.push(...names.map((name) => ({ blockNumber, name })));
  };

  // Runs start here, where even a node that is behind knows the contracts.
  const firstBlock = (await world.head()) + MAX_LAG;
  await moves.depositBatch({});
  const deck = [...Object.keys(moves), "reclaim", "reclaim", "reclaim", "set"];
  for (let round = 0; round < ROUNDS; round++) {
    for (const name of random.shuffle(deck)) {
      await (name !== "put" && name !== "wait" && random.chance(0.2) ? silently(moves[name]) : moves[name]({}));
    }
  }
  const lastLogged = await world.head();
  await silently((how) => call(stranger, "deposit", [validator.address, anyExecutor()], { value: TAO, ...how }));
  await silently((how) => world.set("0x7a", ODD_BYTES, how));
  const lastBlock = await world.head();

  const addresses = world.contracts.map((each) => each.address);
  const blocks = await Promise.all(
    Array.from({ length: lastBlock + 1 }, (_, n) => rpc("eth_getBlockByNumber", toHex(n), true)),
  );
  const logs = await rpc("eth_getLogs", { address: addresses, fromBlock: "0x0", toBlock: toHex(lastBlock) });
  // What upgraded code might log.
  const last = logs.at(-1);
  logs.push({ ...last, logIndex: toHex(Number(last.logIndex) + 1), topics: [keccak256("0x01")], data: ODD_BYTES });
  const receipts = blocks.map(({ transactions }) =>
    transactions.map(({ hash }) => ({
      transactionHash: hash,
      logs: logs.filter((log) => log.transactionHash === hash),
    })),
  );

  const realFetch = fetch;
  const answers = new Map();
  const ask = (method, params) => {
    const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method, params });
    const request = { method: "POST", headers: { "content-type": "application/json" }, body };
    if (!answers.has(body))
      answers.set(
        body,
        realFetch(world.rpcUrl, request).then((reply) => reply.json()),
      );
    return answers.get(body);
  };
  const totals = {};
  for (let number = world.record.blockNumber; number <= lastBlock; number++) {
    totals[number] = await chain.read(collateralAt(address), "totalCollateral", [], { number });
  }
  const states = { [lastLogged]: await stateAt(lastLogged), [lastBlock]: await stateAt(lastBlock) };
  return {
    contracts: world.contracts,
    firstBlock,
    lastLogged,
    lastBlock,
    blocks,
    logs,
    receipts,
    unlogged,
    totals,
    states,
    ask,
  };
}
