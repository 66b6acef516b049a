import { ApiPromise, HttpProvider, Keyring, WsProvider } from "@polkadot/api";
import { hexToU8a } from "@polkadot/util";
import { onTestFinished } from "vitest";
import type { DevnetOptions } from "../../../src/devnet/index.ts";
import { type Json, type Node, start } from "../harness.ts";

export const RAO_PER_TAO = 10n ** 9n;

const NO_DATA = { extrinsic: {}, payload: {} };
const signedExtensions = {
  SudoTransactionExtension: NO_DATA,
  CheckShieldedTxValidity: NO_DATA,
  SubtensorTransactionExtension: NO_DATA,
  DrandPriority: NO_DATA,
};

/** A public key that nobody has used. */
export const account = (n: number) => `0x${n.toString(16).padStart(64, "a")}` as const;

export async function attach(node: Node, transport: "http" | "ws" = "http") {
  const provider = transport === "ws" ? new WsProvider(node.wsUrl) : new HttpProvider(node.rpcUrl);
  const api: Json = await ApiPromise.create({ provider, signedExtensions, noInitWarn: true, throwOnConnect: true });
  if (transport === "ws") onTestFinished(() => api.disconnect());

  const wallets = await node.wallets();
  const pair = (name: string, role: "coldkey" | "hotkey") => {
    const { seed, scheme } = wallets.find((wallet) => wallet.name === name)[role];
    return new Keyring({ type: scheme }).addFromSeed(hexToU8a(seed));
  };

  /** Sends a call on an instant chain. Gives its events by name, and its own or its proxied call's error. */
  const send = async (call: Json, signer: Json, options = {}) => {
    const hash = await call.signAndSend(signer, options);
    const { block } = await api.rpc.chain.getBlock();
    const index = block.extrinsics.findIndex((each) => each.hash.eq(hash));
    const events = Object.fromEntries(
      (await api.query.system.events())
        .filter(({ phase }) => phase.isApplyExtrinsic && phase.asApplyExtrinsic.eq(index))
        .map(({ event }) => [event.method, event.data]),
    );
    if (!events.ExtrinsicSuccess && !events.ExtrinsicFailed) throw new Error("The extrinsic was not included");

    const inner = events.ProxyExecuted?.result;
    const failure = inner?.isErr ? inner.asErr : events.ExtrinsicFailed?.dispatchError;
    const error = failure?.isModule ? api.registry.findMetaError(failure.asModule).name : failure?.value.type;
    return { events, error };
  };

  return {
    node,
    api,
    send,
    cold: (name: string) => pair(name, "coldkey"),
    hot: (name: string) => pair(name, "hotkey"),
    free: async (who: Json, at?: string) =>
      (await (at ? await api.at(at) : api).query.system.account(who)).data.free.toBigInt(),
  };
}

/** A chain that lasts for one test, with an unmodified polkadot.js client. */
export async function startSubstrate(options?: DevnetOptions, transport?: "http" | "ws") {
  return attach(await start(options), transport);
}
