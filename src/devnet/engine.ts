import type { EdrContext, ProviderConfig } from "@nomicfoundation/edr";
import { hexToBytes, parseEther } from "viem";
import type { DevelopmentAccount } from "./accounts.ts";
import { INTERNAL_ERROR, INVALID_PARAMS, RpcError } from "./rpc-error.ts";
import { TRANSFER_PRECOMPILE, TRANSFER_PRECOMPILE_CODE } from "./substrate/precompile.ts";
import { BASE_FEE_WEI, BLOCK_GAS_LIMIT, CHAIN_ID, TRANSACTION_GAS_LIMIT } from "./subtensor.ts";

/** Calls one of EDR's own JSON-RPC methods. A refusal is thrown as an `EngineError`. */
export type Engine = <Result = unknown>(method: string, ...params: unknown[]) => Promise<Result>;

/** Why execution stopped, as EDR spells it: `"OpcodeNotFound"`, `{ Revert: "0x" }`, `{ Inner: "InvalidJump" }`. */
export type Halt = string | Readonly<Record<string, unknown>>;

interface EngineFailure {
  code: number;
  message: string;
  data?: { reason?: Halt } | null;
}

export class EngineError extends RpcError {
  readonly halt: Halt | undefined;

  constructor(failure: EngineFailure) {
    super(failure.code === INVALID_PARAMS ? INVALID_PARAMS : INTERNAL_ERROR, failure.message.trim());
    this.halt = failure.data?.reason;
  }
}

type Edr = typeof import("@nomicfoundation/edr");

const ACCOUNT_BALANCE_WEI: bigint = parseEther("10000");

let sharedContext: Promise<EdrContext> | undefined;

export async function startEngine(accounts: readonly DevelopmentAccount[]): Promise<Engine> {
  const edr = await import("@nomicfoundation/edr");
  // A context installs process-wide state, so all chains share one.
  sharedContext ??= createContext(edr);
  const provider = await (await sharedContext).createProvider(
    edr.L1_CHAIN_TYPE,
    providerConfig(edr, accounts),
    { enable: false, decodeConsoleLogInputsCallback: () => [], printLineCallback: () => {} },
    { subscriptionCallback: () => {} },
    new edr.ContractDecoder(),
  );

  return async <Result>(method: string, ...params: unknown[]): Promise<Result> => {
    const { data } = await provider.handleRequest(JSON.stringify({ jsonrpc: "2.0", id: 1, method, params }));
    const response: { result: Result; error?: EngineFailure } = typeof data === "string" ? JSON.parse(data) : data;
    if (response.error) throw new EngineError(response.error);
    return response.result;
  };
}

async function createContext(edr: Edr): Promise<EdrContext> {
  const context = new edr.EdrContext();
  await context.registerProviderFactory(edr.L1_CHAIN_TYPE, edr.l1ProviderFactory());
  return context;
}

function providerConfig(edr: Edr, accounts: readonly DevelopmentAccount[]): ProviderConfig {
  return {
    chainId: BigInt(CHAIN_ID),
    networkId: BigInt(CHAIN_ID),
    hardfork: edr.CANCUN,
    network: { genesisBlockGasLimit: BLOCK_GAS_LIMIT },
    genesisState: [
      ...edr.l1GenesisState(edr.SpecId.Cancun),
      { address: hexToBytes(TRANSFER_PRECOMPILE), code: hexToBytes(TRANSFER_PRECOMPILE_CODE) },
      ...accounts.map(({ address }) => ({ address: hexToBytes(address), balance: ACCOUNT_BALANCE_WEI })),
    ],
    ownedAccounts: accounts.map(({ privateKey }) => privateKey),
    // Not the zero address, where tips would be mistaken for slashed collateral.
    coinbase: new Uint8Array(20).fill(0xfe),

    // EDR's own automatic mining refuses a future nonce, which a real pool queues.
    mining: { autoMine: false, blockGasLimit: BLOCK_GAS_LIMIT, memPool: { order: edr.MineOrdering.Fifo } },
    // Otherwise each block adds a second, and a burst of blocks runs the clock past every deadline.
    allowBlocksWithSameTimestamp: true,

    // No block exceeds this gas target and every decrease rounds to zero, so the base fee stays put.
    baseFeeConfig: [{ activation: { blockNumber: 0n }, elasticityMultiplier: 1n, maxChangeDenominator: 2n ** 63n }],
    initialBaseFeePerGas: BASE_FEE_WEI,
    minGasPrice: 0n,
    defaultTransactionGasLimit: TRANSACTION_GAS_LIMIT,
    // The pool applies the cap, because EDR's would also bind `eth_call`.
    transactionGasCap: false,

    allowUnlimitedContractSize: false,
    bailOnCallFailure: true,
    bailOnTransactionFailure: false,
    observability: {},
    precompileOverrides: [],
  };
}
