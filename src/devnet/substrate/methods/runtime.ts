import { blake2AsHex } from "@polkadot/util-crypto";
import { type Hex, size, slice } from "viem";
import * as z from "zod";
import { type Methods, method } from "../../method.ts";
import { RpcError } from "../../rpc-error.ts";
import { CLIENT_VERSION } from "../../subtensor.ts";
import type { Blockchain } from "../blockchain.ts";
import { SPEC_VERSION, SS58_PREFIX, TRANSACTION_VERSION } from "../constants.ts";
import { encode, METADATA, outputTypeOf } from "../metadata/codec.ts";
import { METADATA_VERSION } from "../metadata/generate.ts";
import { readAccount } from "../runtime/accounts.ts";
import { decodeExtrinsic } from "../runtime/extrinsic.ts";
import { feeOf, WEIGHT } from "../runtime/fees.ts";
import type { State } from "../state.ts";
import type { Subscriptions } from "../subscriptions.ts";
import { at, lowerCaseBytes } from "./params.ts";

const API_VERSIONS: Readonly<Record<string, number>> = { Metadata: 2, AccountNonceApi: 1, TransactionPaymentApi: 4 };

const RUNTIME_VERSION: object = {
  specName: "node-subtensor",
  implName: "node-subtensor",
  authoringVersion: 1,
  specVersion: SPEC_VERSION,
  implVersion: 1,
  apis: Object.entries(API_VERSIONS).map(([name, version]) => [blake2AsHex(name, 64), version]),
  transactionVersion: TRANSACTION_VERSION,
  stateVersion: 1,
};

const RUNTIME_CALLS: ReadonlyMap<string, (input: Hex, state: State) => Hex> = new Map(
  Object.entries({
    Metadata_metadata: () => encode("Bytes", METADATA),
    Metadata_metadata_versions: () => encode("Vec<u32>", [METADATA_VERSION]),
    Metadata_metadata_at_version: (input: Hex) =>
      encode("Option<Bytes>", input === encode("u32", METADATA_VERSION) ? METADATA : null),
    AccountNonceApi_account_nonce: (input: Hex, state: State) => encode("u32", readAccount(state, input).nonce),
    // The extrinsic is followed by its length, as a u32.
    TransactionPaymentApi_query_info: (input: Hex) =>
      encode(outputTypeOf("TransactionPaymentApi"), paymentInfo(slice(input, 0, size(input) - 4))),
  }),
);

/** What a client learns of the node and its runtime. */
export function runtimeMethods(blockchain: Blockchain, subscriptions: Subscriptions): Methods {
  const constant = (value: unknown): Methods[string] =>
    method([at], ([hash]) => {
      blockchain.readableHeight(hash);
      return value;
    });

  return {
    system_chain: () => "Bittensor",
    system_chainType: () => "Development",
    system_name: () => "surety-devnet",
    system_version: () => CLIENT_VERSION,
    system_health: () => ({ peers: 0, isSyncing: false, shouldHavePeers: false }),
    system_properties: () => ({ ss58Format: SS58_PREFIX, tokenDecimals: 9, tokenSymbol: "TAO" }),

    state_getMetadata: constant(METADATA),
    state_getRuntimeVersion: constant(RUNTIME_VERSION),
    state_subscribeRuntimeVersion: (_params, connection) =>
      subscriptions.subscribe(connection, "state_runtimeVersion", () => {
        const untold = [RUNTIME_VERSION];
        return () => untold.splice(0);
      }),
    state_unsubscribeRuntimeVersion: subscriptions.unsubscribe,

    state_call: method([z.string(), lowerCaseBytes, at], ([name, input, hash]) => {
      const state = blockchain.stateAt(blockchain.readableHeight(hash));
      const call = RUNTIME_CALLS.get(name);
      if (!call) throw executionFailed(`Other: Exported method ${name} is not found`);
      try {
        return call(input, state);
      } catch {
        throw executionFailed("Execution aborted due to trap: wasm trap: wasm `unreachable` instruction executed");
      }
    }),

    payment_queryInfo: method([lowerCaseBytes], ([bytes]) => ({
      weight: { ref_time: WEIGHT.refTime, proof_size: WEIGHT.proofSize },
      class: "normal",
      partialFee: String(feeOf(decodeExtrinsic(bytes))),
    })),
  };
}

function paymentInfo(bytes: Hex): object {
  return { weight: WEIGHT, class: "Normal", partialFee: feeOf(decodeExtrinsic(bytes)) };
}

function executionFailed(reason: string): RpcError {
  return new RpcError(4003, `Client error: Execution failed: ${reason}`);
}
