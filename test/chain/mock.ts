import { toHex } from "viem";
import { startProxy } from "../support/proxy.ts";

export const blockAged = (seconds = 0, number = 1) => ({
  number: toHex(number),
  hash: "0x01",
  timestamp: toHex(Math.floor(Date.now() / 1000) - seconds),
});

export const each = (body, answer) => {
  const one = (call) => ({ id: call.id, ...answer(call) });
  return Array.isArray(body) ? body.map(one) : one(body);
};

/** The answers of a node with no chain behind it. `echo` returns its parameter. */
export const healthy = (body, chainId = 42) =>
  each(body, ({ method, params }) => ({
    result: { eth_chainId: toHex(chainId), eth_getBlockByNumber: blockAged() }[method] ?? params[0],
  }));

/** A server that is healthy unless `spoil` answers, or returns true because it has dealt with the response. */
export async function startMock(spoil = (_) => undefined, chainId = 42) {
  const times = [];
  const mock = await startProxy("", (context) => {
    times.push(performance.now());
    const answer = spoil({ ...context, count: times.length });
    return answer === true ? undefined : (answer ?? healthy(context.body, chainId));
  });
  return { ...mock, times };
}

export const http = (response, status, text = "", headers = {}) =>
  Boolean(response.writeHead(status, headers).end(text));
export const hangUp = ({ response }) => Boolean(response.destroy());
