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

/** Whether a result has its method's shape. An empty one would otherwise read as zero, or as a failed transaction. */
export function isResultOf(method: string, result: unknown): boolean {
  return result !== undefined && (tests[method]?.(result) ?? true);
}
