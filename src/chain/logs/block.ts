// What one block proves of its logs. Its bloom shows that it has none of a kind, and its receipts hold all that it has.
import { type Hash, type Hex, keccak256, type RpcLog, toHex } from "viem";
import type { Block, Chain } from "../chain.ts";
import { type LogQuery, tidy } from "./query.ts";

const BLOOM_BITS = 2048;

export interface Header extends Block {
  logsBloom: Hex;
  transactions: Hash[];
}

interface Receipt {
  transactionHash: Hash;
  logsBloom?: Hex;
  logs: RpcLog[];
}

/** Undefined if the node has pruned the block, or has not reached it. */
export async function readHeader(chain: Chain, number: number): Promise<Header | undefined> {
  const raw = await chain.request("eth_getBlockByNumber", toHex(number), false);
  if (!raw?.hash) return undefined;
  const transactions = (raw.transactions ?? []) as Hash[];
  return { number, hash: raw.hash, timestamp: Number(raw.timestamp), logsBloom: raw.logsBloom ?? "0x", transactions };
}

/** Says whether a block may have logs that match. It is now and then wrong to say yes, and never to say no. */
export function bloomTest({ addresses, topics = [] }: LogQuery): (header: Header) => boolean {
  const demands = [addresses, ...topics.map((wanted) => [wanted ?? []].flat())]
    .filter((choices) => choices.length > 0)
    .map((choices) => choices.map(bloomBits));
  return ({ logsBloom }) => {
    const isSet = (bit: number): boolean =>
      (Number.parseInt(logsBloom.at(-1 - (bit >> 2)) ?? "0", 16) >> (bit & 3)) % 2 === 1;
    return demands.every((choices) => choices.some((bits) => bits.every(isSet)));
  };
}

/** Whether these logs leave no room for another in their block, except at the end of its last transaction. */
export function fillBlock(logs: readonly RpcLog[], { transactions }: Header): boolean {
  const last = logs.at(-1);
  return Number(last?.logIndex) === logs.length - 1 && Number(last?.transactionIndex) === transactions.length - 1;
}

export function askForReceipts(chain: Chain, number: number): Promise<unknown> {
  return chain.transport.requestIfServed("eth_getBlockReceipts", [toHex(number)]);
}

/**
 * The matching logs of a block, from its receipts. Undefined unless the node gives a whole one for each transaction.
 * @param asked What `askForReceipts` gave, if it has been called.
 */
export async function logsInReceipts(
  chain: Chain,
  query: LogQuery,
  { number, transactions }: Header,
  asked?: unknown,
): Promise<RpcLog[] | undefined> {
  if (transactions.length === 0) return [];
  const logsOf = (answer: unknown): RpcLog[] | undefined => {
    const receipts = (Array.isArray(answer) ? answer : []).filter(isWhole);
    const hashes = new Set(receipts.map(({ transactionHash }) => transactionHash));
    if (!transactions.every((hash) => hashes.has(hash))) return undefined;
    const logs = receipts.flatMap((receipt) => receipt.logs);
    return tidy(logs, { ...query, fromBlock: number, toBlock: number });
  };
  const oneByOne = (hash: Hash): Promise<unknown> =>
    chain.transport.requestIfServed("eth_getTransactionReceipt", [hash]);
  return (
    logsOf(asked ?? (await askForReceipts(chain, number))) ?? logsOf(await Promise.all(transactions.map(oneByOne)))
  );
}

function isWhole(receipt: Receipt | null | undefined): receipt is Receipt {
  return Array.isArray(receipt?.logs) && (receipt.logs.length > 0 || /^0x0*$/.test(receipt.logsBloom ?? "0x"));
}

function bloomBits(item: Hex): number[] {
  const hash = keccak256(item);
  return [2, 6, 10].map((at) => Number.parseInt(hash.slice(at, at + 4), 16) % BLOOM_BITS);
}
