import { toHex } from "viem";
import { connect } from "../../src/index.ts";
import { startProxy } from "./proxy.ts";

/** A connection through a node that gives a call or a simulation at most this much gas. */
export async function connectCapped(upstream: string, cap: number) {
  const capped = (call) => {
    if (call.method !== "eth_call" && call.method !== "eth_estimateGas") return call;
    const [request, ...rest] = call.params;
    return { ...call, params: [{ ...request, gas: toHex(Math.min(cap, Number(request.gas ?? cap))) }, ...rest] };
  };
  const proxy = await startProxy(upstream, ({ body, forward }) =>
    forward(Array.isArray(body) ? body.map(capped) : capped(body)),
  );
  return { ...proxy, chain: await connect({ rpcUrl: proxy.rpcUrl }) };
}
