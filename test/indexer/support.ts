import { encodeAbiParameters, encodeFunctionData, parseAbi, toEventSelector, toHex } from "viem";
import { onTestFinished } from "vitest";
import { checkpointAbi, collateralAbi, connect, deployCheckpoint, deployMap } from "../../src/index.ts";
import { eventAbis } from "../../src/indexer/decode.ts";
import { Indexer, openStore } from "../../src/indexer/index.ts";
import { eventsOfRow } from "../../src/indexer/store/event-rows.ts";
import { uuidToBytes } from "../../src/input/identifiers.ts";
import { startFaultyNode } from "../chain/support.ts";
import { miner, startCollateral, uuid, validator } from "../support/chain.ts";

export const TAO = 10n ** 18n;
export const RAO_PER_TAO = 10n ** 9n;
/** A NUL, invalid UTF-8 and a quote. */
export const ODD_BYTES = "0x6100ff27c3";
export const MD5 = `0x${"ab".repeat(16)}`;

/** `string` is encoded as `bytes` is, so a call can be given any bytes by swapping the selector. */
function withBytes(abi, functionName, args) {
  const item = abi.find((each) => each.name === functionName && each.inputs.length === args.length);
  const inputs = item.inputs.map((input) => (input.type === "string" ? { ...input, type: "bytes" } : input));
  const selector = encodeFunctionData({ abi: [item], functionName, args }).slice(0, 10);
  return selector + encodeFunctionData({ abi: [{ ...item, inputs }], functionName, args }).slice(10);
}

const storeAbi = parseAbi(["function store(string key, string value)"]);

/** The three contracts on a local chain, and calls to them. With `{ silent: true }` a call leaves no log. */
export async function startWorld(parameters = {}, options = {}) {
  const started = await startCollateral({ netuid: 1, ...parameters }, options);
  const { chain, senderOf, rpc, address, folder } = started;
  const records = { recordsDirectory: `${folder}/deployments` };
  const [map] = (await deployMap(chain, senderOf(), {}, records)).results;
  const [checkpoint] = (await deployCheckpoint(chain, senderOf(), {}, records)).results;

  const send = (from, to, data, { value = 0n, silent = false } = {}) =>
    rpc(silent ? "devnet_evmCall" : "eth_sendTransaction", { from: from.address, to, data, value: toHex(value) });
  const call = (from, name, args, how?) => send(from, address, withBytes(collateralAbi, name, args), how);
  const executor = (n) => uuidToBytes(uuid(n));
  return {
    ...started,
    contracts: [started.record, map, checkpoint],
    map,
    checkpoint,
    send,
    call,
    head: async () => (await chain.head()).number,
    deposit: (n, tao, how = {}) =>
      call(miner, "deposit", [validator.address, executor(n)], { value: tao * TAO, ...how }),
    reclaim: (n, tao, how?) => call(miner, "reclaimCollateral", [tao * TAO, ODD_BYTES, MD5, executor(n)], how),
    deny: (id, how?) => call(validator, "denyReclaimRequest", [id, ODD_BYTES, MD5], how),
    cancel: (id, how?) => call(miner, "cancelReclaim", [id], how),
    finalize: (id, how?) => call(miner, "finalizeReclaim", [id], how),
    slash: (n, tao, how?) =>
      call(validator, "slashCollateral", [miner.address, tao * TAO, ODD_BYTES, MD5, executor(n)], how),
    set: (key, value, how?) => send(validator, map.address, withBytes(storeAbi, "store", [key, value]), how),
    put: (data) => send(miner, checkpoint.address, withBytes(checkpointAbi, "checkpointUnbounded", [data])),
  };
}

/** One of everything. Requests 1 to 4 end paid, denied, cancelled and open, and 8 TAO are left. */
export async function playStory(world) {
  await world.deposit(1, 10n);
  await world.deposit(2, 2n);
  await world.reclaim(2, 2n);
  for (const tao of [1n, 2n, 3n]) await world.reclaim(1, tao);
  await world.deny(2);
  await world.cancel(3);
  await world.slash(1, 2n);
  await world.set("0x61", "0x01");
  await world.set(ODD_BYTES, ODD_BYTES);
  await world.set("0x61", "0x");
  await world.put(ODD_BYTES);
  await world.skipTime(3601);
  await world.finalize(1);
}

export async function storeAt(location, options = {}) {
  const store = await openStore(location, options);
  onTestFinished(() => store.close());
  return store;
}

export async function indexerOn(rpcUrl, store, options = {}) {
  return Indexer.open(await connect({ rpcUrl }), store, { withoutHotkeys: true, ...options });
}

/** A node that has forgotten the blocks before `oldest()`, and answers for them as Frontier does. */
export function startPrunedNode(rpcUrl, oldest) {
  const isPruned = (tag) => Number(tag) < oldest();
  return startFaultyNode(rpcUrl, {
    eth_getBlockByNumber: ({ params }) => (isPruned(params[0]) ? { result: null } : undefined),
    eth_getCode: ({ params }) => (isPruned(params[1]) ? { result: "0x" } : undefined),
    eth_getLogs: async ({ forward }) => ({
      result: (await forward()).result.filter((log) => !isPruned(log.blockNumber)),
    }),
  });
}

const orders = {
  events: ["block_number", "log_index"],
  positions: ["contract", "miner", "executor_uuid"],
  reclaims: ["contract", "reclaim_request_id"],
  slashes: ["block_number", "log_index"],
  flows: ["contract", "block_number"],
  map_entries: ["contract", "raw_key"],
  checkpoints: ["block_number", "log_index"],
  gaps: ["contract", "from_block"],
};

export function rowsOf({ db }, table) {
  return (orders[table] ?? [])
    .reduce((query, column) => query.orderBy(column), db.selectFrom(table).selectAll())
    .execute();
}

/** The tables that do not depend on when the indexer ran. */
export async function history(store) {
  return Object.fromEntries(
    await Promise.all(Object.keys(orders).map(async (table) => [table, await rowsOf(store, table)])),
  );
}

export const eventsOf = async (store) => (await rowsOf(store, "events")).flatMap(eventsOfRow);

/** A log of a known event, with `string` arguments given as hex. */
export function logOf(event, args, place = {}) {
  const abi = eventAbis.get(event);
  const encode = (inputs) =>
    encodeAbiParameters(
      inputs.map(({ type }) => ({ type: type === "string" ? "bytes" : type })),
      inputs.map(({ name }) => args[name]),
    );
  return {
    address: `0x${"c0".repeat(20)}`,
    topics: [toEventSelector(abi), ...abi.inputs.filter((input) => input.indexed).map((input) => encode([input]))],
    data: encode(abi.inputs.filter((input) => !input.indexed)),
    blockNumber: "0x1",
    logIndex: "0x0",
    transactionHash: `0x${"7a".repeat(32)}`,
    ...place,
  };
}
