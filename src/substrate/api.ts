import type { ApiPromise } from "@polkadot/api";
import type { ApiOptions } from "@polkadot/api/types";
import type { Hash, Hex } from "viem";
import { RpcError } from "../chain/rpc-error.ts";
import type { Transport } from "../chain/transport.ts";
import { NodeError } from "../errors.ts";

type Provider = NonNullable<ApiOptions["provider"]>;

/**
 * Starts polkadot.js on our own transport, in one request. It is used only to encode and decode: its own reads log
 * their failures to the console, and replace our errors with plain ones.
 * @param at The block whose runtime to take. The default is the head.
 */
export async function openApi(transport: Transport, at?: Hash): Promise<ApiPromise> {
  const block = at === undefined ? [] : [at];
  const [{ ApiPromise }, [genesis, version, metadata, name, properties, methods]] = await Promise.all([
    import("@polkadot/api"),
    Promise.all([
      transport.request("chain_getBlockHash", [0]),
      transport.request("state_getRuntimeVersion", block),
      transport.request("state_getMetadata", block),
      transport.request("system_chain"),
      transport.request("system_properties"),
      transport.request("rpc_methods"),
    ]).catch((error: unknown) => {
      throw error instanceof RpcError && error.isUnknownMethod ? notSubtensor(transport, error) : error;
    }),
  ]);
  // "meta", the mark that all metadata starts with.
  if (!String(metadata).startsWith("0x6d657461")) throw notSubtensor(transport);

  // All that it asks for as it starts.
  const answers = {
    chain_getBlockHash: genesis,
    state_getRuntimeVersion: version,
    system_chain: name,
    system_properties: properties,
    rpc_methods: methods,
  };
  return new Promise((resolve, reject) => {
    ApiPromise.create({
      provider: providerOver(transport, answers, reject),
      metadata: { [`${genesis}-${Object(version).specVersion}`]: metadata as Hex },
      noInitWarn: true,
      throwOnConnect: true,
      initWasm: false,
    }).then(resolve, (error: unknown) => reject(notSubtensor(transport, error)));
  });
}

/** A failed call goes to `fail`, and polkadot.js is left waiting, so that it has nothing to log. */
function providerOver(
  transport: Transport,
  answers: Record<string, unknown>,
  fail: (error: unknown) => void,
): Provider {
  const unsupported = (): never => {
    throw new Error("An HTTP provider cannot do this.");
  };
  return {
    hasSubscriptions: false,
    isClonable: false,
    isConnected: true,
    connect: async () => {},
    disconnect: async () => {},
    on: () => () => {},
    send: <T>(method: string, params: unknown[]) =>
      new Promise<T>((resolve) => {
        if (method in answers) resolve(answers[method] as T);
        else transport.request(method, params).then((result) => resolve(result as T), fail);
      }),
    clone: unsupported,
    subscribe: unsupported,
    unsubscribe: unsupported,
  };
}

function notSubtensor(transport: Transport, cause?: unknown): NodeError {
  return new NodeError(`The node at ${transport.endpoint.origin} does not answer as a Substrate node does.`, {
    code: "NotSubstrate",
    hint: "Use a Subtensor node that serves both its EVM and its Substrate methods.",
    cause,
  });
}
