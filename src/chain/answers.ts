import { RpcError } from "./rpc-error.ts";

interface Answer {
  id?: unknown;
  result?: unknown;
  error?: { code?: unknown; message?: unknown; data?: unknown } | null;
}

/** What a reply says of one call. `passedOver`: it objects to the batch, and not to the call. */
export type Verdict =
  { kind: "result"; result: unknown } | { kind: "error"; error: RpcError } | { kind: "passedOver" | "malformed" };

type Test = (result: unknown) => boolean;
type TestOfCall = (result: unknown, params: readonly unknown[]) => boolean;

const isQuantity: Test = (result) => typeof result === "string" && /^0x[0-9a-f]+$/i.test(result);
const isBytes: Test = (result) => result === "0x" || isQuantity(result);

const isReceipt: Test = (result) => {
  const { transactionHash, blockHash, blockNumber, status, gasUsed, effectiveGasPrice, logs } = Object(result);
  const quantities = [transactionHash, blockHash, blockNumber, status, gasUsed, effectiveGasPrice];
  return result === null || (quantities.every(isQuantity) && Array.isArray(logs));
};

const isThere: Test = (result) => result !== null;

/** A block that is asked for by number may be missing. Every node has a newest one. */
const isBlock: TestOfCall = (result, [tag]) => {
  const { number, hash, timestamp } = Object(result);
  if (tag === "pending" || (result === null && isQuantity(tag))) return true;
  return [number, hash, timestamp].every(isQuantity);
};

const tests: Readonly<Record<string, TestOfCall>> = {
  chain_getBlockHash: (result, [number = 0]) => isQuantity(result) || (result === null && number !== 0),
  chain_getFinalizedHead: isQuantity,
  eth_blockNumber: isQuantity,
  eth_call: isBytes,
  eth_chainId: isQuantity,
  eth_estimateGas: isQuantity,
  eth_gasPrice: isQuantity,
  eth_getBalance: isQuantity,
  eth_getBlockByNumber: isBlock,
  eth_getCode: isBytes,
  eth_getLogs: Array.isArray,
  eth_getStorageAt: isBytes,
  eth_getTransactionCount: isQuantity,
  eth_getTransactionReceipt: isReceipt,
  state_getMetadata: isThere,
  state_getRuntimeVersion: isThere,
  state_queryStorageAt: Array.isArray,
  system_accountNextIndex: Number.isSafeInteger,
};

/** Finds each call's answer in a reply, which may have them in any order, lack some, or be one error for all. */
export function judgeReply<Call extends { id: number; method: string; params: readonly unknown[] }>(
  batch: readonly Call[],
  body: unknown,
  redact: (text: string) => string,
): [Call, Verdict][] {
  const answers = [body].flat().map((answer): Answer => answer ?? {});
  const byId = new Map(answers.map((answer) => [answer.id, answer]));
  // An error without an id is about the whole request.
  const general = answers.find((answer) => answer.error && (answer.id ?? null) === null);
  // An invalid request among good answers is about its method.
  const isAllInvalid = answers.every((answer) => answer.error?.code === -32600);

  function judge({ id, method, params }: Call): Verdict {
    const { result, error: raw } = byId.get(id) ?? general ?? {};
    const error = raw
      ? new RpcError(method, Number(textOf(raw.code)), redact(textOf(raw.message ?? raw)), raw.data)
      : undefined;
    const isPassedOver = !byId.has(id) || isAllInvalid || error?.isBatchRefusal || (error && !Array.isArray(body));

    if (batch.length > 1 && isPassedOver && !error?.isRateLimit) return { kind: "passedOver" };
    if (error !== undefined) return { kind: "error", error };
    // An empty result would otherwise read as zero, as a failed transaction, or as a chain with no blocks.
    const hasItsShape = result !== undefined && (tests[method]?.(result, params) ?? true);
    return hasItsShape ? { kind: "result", result } : { kind: "malformed" };
  }
  return batch.map((call) => [call, judge(call)]);
}

function textOf(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value ?? null);
}
