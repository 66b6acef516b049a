import { toHex, zeroHash } from "viem";
import { NoReply } from "../../../src/http/no-reply.ts";
import { clock } from "./clock.ts";

export const MAX_LAG = 6;
const RECENT_BLOCKS = 16;

/** While it has a `post`, that takes the place of the library's. */
export const network = { post: undefined };

const subjects = ["query", "eth_getLogs", "block range", "response", "batch", "method", "filter", "log count"];
const complaints = [
  "exceeds the limit of",
  "is too big: at most",
  "has too many requested blocks, over",
  "timed out after",
  "is not allowed on this plan past",
  "hit the rate limit on blocks, which is",
  "names an unknown block beyond",
  "超过限制",
];
const codes = [-32000, -32005, -32600, -32602, -32603, -32614, 3, 413];

/** Where each method that reads state has its block. */
const blockParameter = { eth_call: 1, eth_getCode: 1, eth_getBalance: 1, eth_getStorageAt: 2 };

/**
 * Replays a history in place of `post`, as a Frontier node behind a load balancer would serve it. One of the nodes
 * answers each HTTP request. `view()` gives the chain as it is now: `{ head, finalized, oldest, cursor }`.
 *
 * Beside its passing faults it may have habits: to meet a query past `maxSpan` blocks with the fault `tooWide`, to cut
 * answers at `maxLogs`, never to give the logs of `lostBlocks`, and to stop for minutes after a `budget` of old blocks.
 */
export function simulatedNode(history, view, { random, faultRate = 0, fire = (_fault) => {}, ...habits }) {
  const {
    maxSpan = Infinity,
    tooWide = "range error",
    maxLogs = Infinity,
    lostBlocks = [],
    budget = Infinity,
  } = habits;
  let [spent, limitedUntil] = [0, 0];
  const happens = (weight = 1) => random.chance(faultRate * weight);
  const error = (message, code = -32603) => ({ error: { code, message } });
  const wording = `${random.pick(subjects)} ${random.pick(complaints)}`;
  const [rangeCode, rangeStatus] = [random.pick(codes), random.pick([200, 200, 200, 400, 413, 504])];
  const transactions = new Map(history.blocks.flatMap((block) => block.transactions.map((each) => [each.hash, each])));

  function logsOf({ address, topics = [], fromBlock, toBlock }, { head, oldest }, reply) {
    const [from, to] = [Number(fromBlock), Number(toBlock)];
    if (to - from >= maxSpan && tooWide !== "range error") {
      reply.fault = tooWide;
      return { result: [] };
    }
    if (to - from >= maxSpan || (to > from && happens(0.5))) {
      fire("range error");
      if (to - from >= maxSpan) reply.status = rangeStatus;
      return error(`${wording} ${random.between(1, 99_999)}`, rangeCode);
    }
    const all = history.logs.filter(
      (log) =>
        Number(log.blockNumber) >= from &&
        Number(log.blockNumber) <= to &&
        address.includes(log.address) &&
        topics.every((wanted, index) => wanted === null || [wanted].flat().includes(log.topics[index])),
    );
    if (all.some((log) => Number(log.blockNumber) > head)) fire("clamped range");
    if (all.some((log) => Number(log.blockNumber) < oldest)) fire("pruned logs");

    let logs = all.filter((log) => Number(log.blockNumber) >= oldest && Number(log.blockNumber) <= head);
    const leaveOut = (fault, kept) => {
      if (kept.length < logs.length) fire(fault);
      logs = kept;
    };
    leaveOut(
      "lost block",
      logs.filter((log) => !lostBlocks.includes(Number(log.blockNumber))),
    );
    leaveOut("truncated answer", logs.slice(0, maxLogs));
    if (happens(2)) leaveOut("empty answer", []);
    if (happens(2))
      leaveOut(
        "partial answer",
        logs.filter(() => random.chance(0.7)),
      );
    if (logs.length > 0 && happens(3)) {
      fire("repeated logs");
      logs = [...logs, random.pick(logs)];
    }
    if (logs.length > 1 && happens(3)) {
      fire("unordered logs");
      logs = random.shuffle(logs);
    }
    return { result: logs };
  }

  function isOverBudget() {
    if (clock.now >= limitedUntil && ++spent > budget)
      [spent, limitedUntil] = [0, clock.now + random.between(1, 8) * 60_000];
    return clock.now < limitedUntil;
  }

  function answer({ method, params }, node, reply) {
    const numberOf = (tag) => ({ latest: node.head, finalized: node.finalized })[tag] ?? Number(tag);
    const has = (number) => number >= node.oldest && number <= node.head;
    const asked = method === "eth_getLogs" ? params[0].fromBlock : params[blockParameter[method] ?? 0];
    if (method !== "eth_getTransactionByHash" && Number(asked) < node.head - RECENT_BLOCKS && isOverBudget()) {
      fire("historical limit");
      return error("Historical work rate limit exceeded", -32004);
    }
    switch (method) {
      case "eth_chainId":
      case "chain_getBlockHash":
        return history.ask(method, params);
      case "eth_blockNumber":
        return { result: toHex(node.head) };
      case "eth_getLogs":
        return logsOf(params[0], node, reply);
      case "eth_getBlockByNumber": {
        if (params[0] === "finalized" && node.finalized < node.cursor) fire("head behind the cursor");
        if (!has(numberOf(params[0]))) return { result: null };
        if (happens(0.5)) {
          fire("null block");
          return { result: null };
        }
        const block = history.blocks[numberOf(params[0])];
        return { result: params[1] ? block : { ...block, transactions: block.transactions.map(({ hash }) => hash) } };
      }
      case "eth_getBlockReceipts":
        return { result: has(Number(params[0])) ? history.receipts[Number(params[0])] : null };
      case "eth_getTransactionByHash": {
        const transaction = transactions.get(params[0]);
        return { result: has(Number(transaction.blockNumber)) ? transaction : null };
      }
    }
    const index = blockParameter[method];
    if (index === undefined) return error("Method not found", -32601);
    const number = numberOf(params[index]);
    if (has(number)) return history.ask(method, params.with(index, toHex(number)));
    if (method === "eth_getCode" || method === "eth_getStorageAt")
      return { result: method === "eth_getCode" ? "0x" : zeroHash };
    return error(
      number > node.head ? `Expect block number from id: ${number}` : "failed to retrieve Runtime Api version",
    );
  }

  async function serve(request) {
    if (happens()) {
      fire("dropped connection");
      throw new NoReply("dropped", "connection dropped");
    }
    if (happens()) {
      fire("429");
      return { status: 429, headers: { "retry-after": String(random.between(0, 5)) }, text: "" };
    }

    const current = view();
    const lag = happens(2) ? random.between(1, MAX_LAG) : 0;
    const node = {
      ...current,
      head: current.head - lag,
      finalized: current.finalized - lag,
      oldest: current.oldest - lag,
    };
    const reply = { status: 200 };
    const calls = [request].flat();
    const answers = await Promise.all(calls.map((call) => answer(call, node, reply)));
    const body = answers.map((each, index) => ({ ...each, jsonrpc: "2.0", id: calls[index].id }));
    return { ...reply, headers: {}, text: JSON.stringify(Array.isArray(request) ? body : body[0]) };
  }

  return async (body, timeoutMs, maxBytes) => {
    const { fault, ...reply } = await clock.after(random.between(20, 400), () => serve(JSON.parse(body)));
    if (fault === undefined) return reply;
    fire(fault);
    if (fault === "endless answer" && maxBytes <= 16_000_000) throw new NoReply("tooLarge", "its reply is too large");
    // Through the transport, any error would pass for the node's.
    if (fault === "endless answer") fire("memory exhausted");
    await clock.sleep(timeoutMs);
    throw NoReply.after(timeoutMs);
  };
}
