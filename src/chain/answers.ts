import { RpcError } from "./rpc-error.ts";

interface Answer {
  id?: unknown;
  result?: unknown;
  error?: { code?: unknown; message?: unknown; data?: unknown } | null;
}

/** What a reply says of one call. `passedOver`: it objects to the batch, and not to the call. */
export type Verdict =
  | { kind: "result"; result: unknown }
  | { kind: "error"; error: RpcError }
  | { kind: "limited" | "passedOver" | "malformed" };

type Test = (result: unknown) => boolean;

const isQuantity: Test = (result) => typeof result === "string" && /^0x[0-9a-f]+$/i.test(result);
const isBytes: Test = (result) => result === "0x" || isQuantity(result);

const isReceipt: Test = (result) => {
  const { transactionHash, blockHash, blockNumber, status, gasUsed, effectiveGasPrice, logs } = Object(result);
  const quantities = [transactionHash, blockHash, blockNumber, status, gasUsed, effectiveGasPrice];
  return result === null || (quantities.every(isQuantity) && Array.isArray(logs));
};

const tests: Readonly<Record<string, Test>> = {
  eth_blockNumber: isQuantity,
  eth_call: isBytes,
  eth_chainId: isQuantity,
  eth_estimateGas: isQuantity,
  eth_gasPrice: isQuantity,
  eth_getBalance: isQuantity,
  eth_getCode: isBytes,
  eth_getLogs: Array.isArray,
  eth_getStorageAt: isBytes,
  eth_getTransactionCount: isQuantity,
  eth_getTransactionReceipt: isReceipt,
  system_accountNextIndex: Number.isSafeInteger,
};

/** Finds each call's answer in a reply, which may have them in any order, lack some, or be one error for all. */
export function judgeReply<Call extends { id: number; method: string }>(
  batch: readonly Call[],
  body: unknown,
  redact: (text: string) => string,
): [Call, Verdict][] {
  const answers = [body].flat().map((answer): Answer => answer ?? {});
  const byId = new Map(answers.map((answer) => [answer.id, answer]));
  // An error without an id is about the whole request.
  const general = answers.find((answer) => answer.error && (answer.id ?? null) === null);

  function judge({ id, method }: Call): Verdict {
    const { result, error: raw } = byId.get(id) ?? general ?? {};
    const error = raw
      ? new RpcError(method, Number(textOf(raw.code)), redact(textOf(raw.message ?? raw)), raw.data)
      : undefined;
    const isPassedOver = !byId.has(id) || error?.isBatchRefusal || (error && !Array.isArray(body));

    if (error?.isRateLimit) return { kind: "limited" };
    if (batch.length > 1 && isPassedOver) return { kind: "passedOver" };
    if (error !== undefined) return { kind: "error", error };
    return isResultOf(method, result) ? { kind: "result", result } : { kind: "malformed" };
  }
  return batch.map((call) => [call, judge(call)]);
}

/** Whether a result has its method's shape. An empty one would otherwise read as zero, or as a failed transaction. */
export function isResultOf(method: string, result: unknown): boolean {
  return result !== undefined && (tests[method]?.(result) ?? true);
}

function textOf(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value ?? null);
}
