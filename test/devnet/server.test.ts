import { describe, expect, it } from "vitest";
import { Dispatcher } from "../../src/devnet/dispatcher.ts";
import { Lock } from "../../src/devnet/lock.ts";
import { RateLimiter } from "../../src/devnet/rate-limiter.ts";
import { ALICE, connect, type Json, type Node, request, STRANGER, start } from "./harness.ts";

const MIB = 2 ** 20;

const TRANSPORTS: [string, (node: Node) => Promise<(body: unknown) => Promise<Json>>][] = [
  ["HTTP", async (node) => async (body) => (await node.post(body)).json()],
  ["WebSocket", async (node) => (await connect(node)).exchange],
];

function failure(id: unknown, code: number, message: string): object {
  return { jsonrpc: "2.0", id, error: { code, message } };
}

describe.each(TRANSPORTS)("over %s", (_name, open) => {
  it("refuses a batch of over 50 calls whole, only if it has a rate limit", async () => {
    const [own, limited] = await Promise.all(
      [{}, { rateLimit: 1000 }].map(async (options) => open(await start(options))),
    );
    const batch = (length, method) => Array.from({ length }, (_, id) => request(method, [], id));

    expect(await limited(batch(51, "evm_mine"))).toEqual({
      jsonrpc: "2.0",
      id: null,
      error: { code: -32010, message: "The batch request was too large", data: "Exceeded max limit of 50" },
    });
    const heights = (await limited(batch(50, "eth_blockNumber"))).map(({ result }) => result);
    expect(heights).toEqual(Array(50).fill("0x1"));
    expect(await own(batch(51, "eth_chainId"))).toHaveLength(51);
  });

  it("answers a batch in order, and leaves notifications unanswered", async () => {
    const exchange = await open(await start());
    const batch = [
      { jsonrpc: "2.0", method: "evm_mine" },
      request("eth_blockNumber", [], "a"),
      7,
      request("nope", [], 2),
    ];

    expect(await exchange(batch)).toEqual([
      { jsonrpc: "2.0", id: "a", result: "0x2" },
      failure(null, -32600, "Invalid request"),
      failure(2, -32601, "Method not found"),
    ]);
  });

  it("names what is wrong with a malformed request", async () => {
    const exchange = await open(await start());
    for (const text of ["{", " "]) expect(await exchange(text)).toEqual(failure(null, -32700, "Parse error"));
    for (const body of [[], null, {}, { id: 1, method: "eth_chainId" }, request("eth_chainId", [], {})]) {
      expect(await exchange(body)).toEqual(failure(null, -32600, "Invalid request"));
    }
    expect((await exchange({ ...request("eth_chainId"), params: "x" })).error.code).toBe(-32602);
  });

  it("takes 15 MiB, refuses more, and carries on", async () => {
    const exchange = await open(await start());
    const padded = (size: number) => JSON.stringify(request("eth_chainId")).padEnd(size);

    expect((await exchange(padded(15 * MIB + 1))).error.code).toBe(-32007);
    expect((await exchange(padded(15 * MIB))).result).toBe("0x2a");
  });
});

it("refuses an answer over 15 MiB, to one call or to a batch", async () => {
  const answer = (length, text) =>
    new Dispatcher(() => () => "a".repeat(length), new Lock()).answer(JSON.stringify(text)).then(JSON.parse);

  expect(await answer(15 * MIB, request("big"))).toMatchObject({ error: { code: -32008 } });
  expect(await answer(8 * MIB, [request("big"), request("big")])).toMatchObject({ id: null, error: { code: -32011 } });
  expect((await answer(8 * MIB, request("big"))).result).toHaveLength(8 * MIB);
});

describe("methods", () => {
  it("that Frontier lacks are not found", async () => {
    const node = await start();
    const absent = [
      "eth_getProof",
      "eth_createAccessList",
      "eth_simulateV1",
      "debug_traceTransaction",
      "debug_traceCall",
    ];
    for (const method of [...absent, "hardhat_reset", "hardhat_metadata", "constructor", "__proto__"]) {
      expect(await node.error(method)).toEqual({ code: -32601, message: "Method not found" });
    }
  });

  it("say which parameter is wrong", async () => {
    const node = await start();
    expect(await node.error("eth_call", { to: "0x12" })).toEqual({
      code: -32602,
      message: "Invalid params",
      data: "params[0].to: expected 20 bytes in hex, starting with 0x",
    });
  });

  it("survive junk and extreme parameters", async () => {
    const node = await start();
    const huge = [`0x${"f".repeat(16)}`, `0x${"f".repeat(63)}`];
    const calls = huge.flatMap((n) =>
      ["gas", "nonce", "value", "gasPrice"].map((key) => ({ from: ALICE, to: STRANGER, [key]: n })),
    );
    const junk = [null, -1, 0, 1.5, "", "0x", "latest", ALICE, [], {}, ...huge, ...calls];
    const methods = `eth_call eth_estimateGas eth_sendTransaction eth_sendRawTransaction eth_getLogs eth_getBalance
      eth_getBlockByNumber eth_feeHistory chain_getBlockHash evm_increaseTime evm_mine evm_revert hardhat_mine`.split(
      /\s+/,
    );
    const batch = methods.flatMap((name) =>
      junk.flatMap((value) => [request(name, [value]), request(name, [value, value])]),
    );

    const responses = (await (await node.post(batch)).json()) as Json[];
    expect(responses).toHaveLength(batch.length);
    expect(responses.filter(({ error }) => /Error:|panic/.test(error?.message))).toEqual([]);
    await expect(node.send({}, 1)).resolves.toMatch(/^0x/);
  });
});

describe("HTTP", () => {
  it("wants POST, and has nothing to say to a notification", async () => {
    const node = await start();
    expect((await fetch(node.rpcUrl)).status).toBe(405);
    expect((await node.post({ jsonrpc: "2.0", method: "evm_mine" })).status).toBe(204);
  });
});

describe("the rate limit", () => {
  const ONE_AN_HOUR = 1 / 3600;

  it("counts a batch once, then answers 429 with the time to wait", async () => {
    const node = await start({ rateLimit: ONE_AN_HOUR });
    expect(await (await node.post([request("eth_chainId"), request("eth_chainId")])).json()).toMatchObject([
      { result: "0x2a" },
      { result: "0x2a" },
    ]);

    const response = await node.post(request("eth_chainId"));
    expect(response.status).toBe(429);
    expect(Number(response.headers.get("Retry-After"))).toBeGreaterThan(3400);
    expect(await response.json()).toEqual(failure(1, 429, "Too Many Requests"));
  });

  it("counts WebSocket handshakes and messages too", async () => {
    const node = await start({ rateLimit: ONE_AN_HOUR });
    const socket = await connect(node);

    expect(await socket.exchange(request("eth_chainId", [], 9))).toEqual(failure(9, 429, "Too Many Requests"));
    await expect(connect(node)).rejects.toThrow("Unexpected server response: 429");
  });

  it("refills steadily, and saves up no more than a second", () => {
    const limiter = new RateLimiter(2);
    const waits = [0, 0, 0, 250, 500, 500, 60_000, 60_000, 60_000].map((nowMs) => limiter.admit(nowMs));
    expect(waits).toEqual([0, 0, 1, 1, 0, 1, 0, 0, 1]);
  });
});
