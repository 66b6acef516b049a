// A node for the index benchmark, in a process of its own. Its logs are rendered beforehand, so it only copies bytes.
// Arguments: the number of blocks, then of contracts: several start with a block each, and wait for `bench_mine`.
// Then the most logs that it gives at once. It tells its parent the port.
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import {
  decodeFunctionData,
  encodeFunctionResult,
  type Hex,
  keccak256,
  type RpcLog,
  toHex,
  zeroAddress,
  zeroHash,
} from "viem";
import { collateralAbi } from "../src/generated/abis.ts";
import { contractOf, LOGS_PER_BLOCK, SyntheticLedger, timeOf, word } from "./index-ledger.ts";

const [blockCount = 0, contractCount = 1, maxLogs = 0] = process.argv.slice(2).map(Number);
const ledgers = new Map(
  Array.from({ length: contractCount }, (_, index) => [contractOf(index), new SyntheticLedger(blockCount)]),
);
const blocks: Buffer[] = [];
const contents: { logsBloom: Hex; transactions: Hex[] }[] = [];
/** The answers to views at the head. */
const calls = new Map<string, Hex>();
let head = 0;
mineTo(contractCount === 1 ? blockCount : contractCount);

type Method = (...params: never[]) => unknown;

const methods: Record<string, Method> = {
  eth_chainId: () => "0x2a",
  eth_blockNumber: () => toHex(head),
  chain_getBlockHash: (number: number) => `0x${word(number)}`,
  eth_getCode: (_: Hex, tag: string) => (tag === "0x0" ? "0x" : "0x00"),
  eth_getStorageAt: () => zeroHash,
  eth_getBalance: () => "0x0",
  eth_getBlockByNumber: (tag: string) => blockAt(tag.startsWith("0x") ? Number(tag) : head),
  eth_getBlockReceipts: (tag: string) => receiptsOf(Number(tag)),
  eth_call: ({ to, data }: { to: Hex; data: Hex }) =>
    calls.get(to + data) ?? calls.set(to + data, answerCall(to, data)).get(to + data),
  bench_mine: () => mineTo(head + 1),
};

/** The contracts take turns, a block each. */
function mineTo(number: number): number {
  for (; head < number; head++) {
    const contract = contractOf(head % contractCount);
    const logs = ledgers.get(contract)?.mine(head + 1, contract) as RpcLog[];
    blocks.push(Buffer.from(`,${JSON.stringify(logs).slice(1, -1)}`));
    contents.push({
      logsBloom: bloomOf(contract),
      transactions: [...new Set(logs.map((log) => log.transactionHash as Hex))],
    });
  }
  calls.clear();
  return head;
}

/** The indexer asks for no topic, so only the address is put in. */
function bloomOf(address: Hex): Hex {
  const hash = Buffer.from(keccak256(address, "bytes"));
  return toHex(
    [0, 2, 4].reduce((bloom, at) => bloom | (1n << BigInt(hash.readUInt16BE(at) % 2048)), 0n),
    { size: 256 },
  );
}

function receiptsOf(number: number): object[] {
  const logs: RpcLog[] = JSON.parse(`[${blocks[number - 1]?.subarray(1) ?? ""}]`);
  return (contents[number - 1]?.transactions ?? []).map((transactionHash) => ({
    transactionHash,
    logs: logs.filter((log) => log.transactionHash === transactionHash),
  }));
}

function blockAt(number: number): object | null {
  if (number > head) return null;
  const header = { number: toHex(number), hash: `0x${word(number)}`, timestamp: toHex(timeOf(number)) };
  return { ...header, ...contents[number - 1] };
}

function answerCall(to: Hex, data: Hex): Hex {
  try {
    const { functionName, args = [] } = decodeFunctionData({ abi: collateralAbi, data });
    const result =
      ledgers.get(to.toLowerCase() as Hex)?.view(functionName, args) ??
      { scheduledUpgrade: [zeroAddress, "0x", 0n, 0n] }[functionName as string];
    return result === undefined
      ? zeroHash
      : encodeFunctionResult({ abi: collateralAbi, functionName, result } as never);
  } catch {
    return zeroHash;
  }
}

function answer({ id, method, params }: { id: number; method: string; params: never[] }): (string | Buffer)[] {
  const reply = (outcome: object): string[] => [JSON.stringify({ jsonrpc: "2.0", id, ...outcome })];
  if (method !== "eth_getLogs") {
    const run = methods[method];
    return reply(run ? { result: run(...params) } : { error: { code: -32601, message: "Method not found" } });
  }
  const { fromBlock, toBlock } = Object(params[0]);
  const [first, ...others] = blocks.slice(Math.max(Number(fromBlock) - 1, 0), Math.min(Number(toBlock), head));
  if ((others.length + 1) * LOGS_PER_BLOCK > maxLogs) {
    return reply({ error: { code: -32603, message: `query returned more than ${maxLogs} results` } });
  }
  return [`{"jsonrpc":"2.0","id":${id},"result":[`, first?.subarray(1) ?? "", ...others, "]}"];
}

const server = createServer(async (request, response) => {
  const body = JSON.parse(await text(request));
  const parts = Array.isArray(body)
    ? ["[", ...body.flatMap((call) => [",", ...answer(call)]).slice(1), "]"]
    : answer(body);
  response.setHeader(
    "content-length",
    parts.reduce((sum, part) => sum + part.length, 0),
  );
  response.cork();
  for (const part of parts) response.write(part);
  response.end();
});
server.listen(0, "127.0.0.1", () => process.send?.((server.address() as AddressInfo).port));
process.on("disconnect", () => process.exit());
