import { inspect } from "node:util";
import { describe, expect, test } from "vitest";
import { Transport } from "../../src/chain/transport.ts";
import { connect, NodeError, parseTao } from "../../src/index.ts";
import { miner, startChain, startCollateral, uuid, validator } from "../support/chain.ts";
import { startProxy } from "../support/proxy.ts";
import { each, hangUp, healthy, http, startMock } from "./mock.ts";
import { DROP, first, nodeError, startFaultyNode } from "./support.ts";

const REVERT = nodeError("VM Exception while processing transaction: revert", { data: "0x12345678" });

const numbers = (count) => Array.from({ length: count }, (_, index) => index);
const echoAll = (transport, count) => Promise.all(numbers(count).map((n) => transport.request("echo", [n])));

describe("pace and batches", () => {
  test("requests keep to the given rate", async () => {
    const { rpcUrl, times } = await startMock();
    const transport = new Transport([rpcUrl], { requestsPerSecond: 10 });
    const start = performance.now();

    for (const n of numbers(5)) await transport.request("echo", [n]);

    expect(times[4] - start).toBeGreaterThanOrEqual(400);
  });

  test.each([0, -1, Number.NaN])("a rate of %s is refused", async (requestsPerSecond) => {
    const { rpcUrl } = await startMock();
    expect(() => new Transport([rpcUrl], { requestsPerSecond })).toThrow("The pace cannot be");
  });

  test("calls made together share requests, and get their own answers in any order", async () => {
    const { rpcUrl, requests } = await startMock(({ body }) => healthy(body).reverse());

    expect(await echoAll(new Transport([rpcUrl]), 250)).toEqual(numbers(250));

    expect(requests.map((calls) => calls.length).sort()).toEqual([100, 100, 50]);
  });

  test("a transaction travels alone, and the transport never repeats it", async () => {
    const { rpcUrl, requests } = await startMock((context) => (context.body.method ? hangUp(context) : undefined));
    const transport = new Transport([rpcUrl]);

    const [, sent] = await Promise.allSettled([echoAll(transport, 2), transport.request("eth_sendRawTransaction")]);

    expect(sent.reason).toBeInstanceOf(NodeError);
    expect(requests.map((calls) => calls.length).sort()).toEqual([1, 2]);
  });

  test.each([
    ["HTTP 400", ({ response }) => http(response, 400)],
    ["HTTP 413", ({ response }) => http(response, 413)],
    ["HTTP 500", ({ response }) => http(response, 500)],
    ["hanging up", hangUp],
    ["one error", () => ({ id: null, error: { code: -32005, message: "not supported" } })],
    ["one error in a list", () => [{ id: null, error: { code: -32010, message: "too large" } }]],
    ["an error under the first id", ({ body }) => ({ id: body[0].id, ...nodeError("no") })],
    ["an invalid request for each", ({ body }) => each(body, () => ({ error: { code: -32600, message: "no" } }))],
    ["its own error for each", ({ body }) => each(body, () => nodeError("Batch requests need a paid plan"))],
    ["answering only the first", ({ body }) => healthy(body.slice(0, 1))],
  ])("where batches are refused by %s, it makes single calls", async (_, refuse) => {
    const { rpcUrl, requests } = await startMock((context) => (context.calls.length > 1 ? refuse(context) : undefined));
    const transport = new Transport([rpcUrl]);

    expect(await echoAll(transport, 12)).toEqual(numbers(12));

    requests.length = 0;
    await echoAll(transport, 3);
    expect(requests).toHaveLength(3);
  });
});

describe("rate limits", () => {
  test.each([
    ["seconds", () => "0.4"],
    ["a date", () => new Date(Date.now() + 1400).toUTCString()],
  ])("it waits for a Retry-After in %s", async (_, header) => {
    const limit = first(1, ({ response }) => http(response, 429, "", { "retry-after": header() }));
    const { rpcUrl, times } = await startMock(limit);

    expect(await echoAll(new Transport([rpcUrl]), 2)).toEqual([0, 1]);

    expect(times).toHaveLength(2);
    expect(times[1] - times[0]).toBeGreaterThanOrEqual(390);
  });

  test("a limit given as a JSON-RPC error is waited out too", async () => {
    const { rpcUrl } = await startMock(first(1, ({ body }) => each(body, () => nodeError("Rate limit exceeded"))));
    expect(await echoAll(new Transport([rpcUrl]), 2)).toEqual([0, 1]);
  });

  test("a limit that no batch can pass leads to single calls", async () => {
    const { rpcUrl } = await startMock(({ calls, response }) =>
      calls.length > 1 ? http(response, 429, "", { "retry-after": "0" }) : undefined,
    );
    expect(await echoAll(new Transport([rpcUrl]), 2)).toEqual([0, 1]);
  });

  test("a pause of an hour is an error at once, or a reason to use the fallback", async () => {
    const limited = await startMock(({ response }) => http(response, 429, "", { "retry-after": "3600" }));
    const fallback = await startMock();

    await expect(echoAll(new Transport([limited.rpcUrl]), 2)).rejects.toMatchObject({ code: "RateLimited" });
    await expect(echoAll(new Transport([limited.rpcUrl, limited.rpcUrl]), 2)).rejects.toBeInstanceOf(NodeError);
    expect(await echoAll(new Transport([limited.rpcUrl, fallback.rpcUrl]), 2)).toEqual([0, 1]);
  });
});

describe("failover", () => {
  const failsAfterConnecting = (context) => (context.count > 1 ? hangUp(context) : undefined);

  test("it turns to the fallback, checks its chain first, and says so", async () => {
    const [main, fallback] = [await startMock(failsAfterConnecting), await startMock()];
    const notices = [];
    const chain = await connect({ ...main, fallbackRpcUrl: fallback.rpcUrl, onNotice: (text) => notices.push(text) });

    expect(await chain.transport.request("echo", [7])).toBe(7);

    expect(fallback.requests.flat().map(({ method }) => method)).toEqual([
      "eth_chainId",
      "eth_getBlockByNumber",
      "echo",
    ]);
    expect(notices).toEqual([`Switching from ${main.rpcUrl} to ${fallback.rpcUrl}.`]);
  });

  test("a fallback on another chain is asked nothing else", async () => {
    const [main, fallback] = [await startMock(failsAfterConnecting), await startMock(undefined, 945)];
    const chain = await connect({ ...main, fallbackRpcUrl: fallback.rpcUrl });

    await expect(chain.transport.request("echo", [7])).rejects.toMatchObject({ code: "WrongNetwork" });

    expect(fallback.requests.flat().map(({ method }) => method)).toEqual(["eth_chainId"]);
  });

  test("when the first node is down from the start, the fallback leads to mainnet only if that was named", async () => {
    const [down, mainnet, local] = [await startMock(hangUp), await startMock(undefined, 964), await startMock()];
    const options = { rpcUrl: down.rpcUrl, fallbackRpcUrl: mainnet.rpcUrl };

    await expect(connect(options)).rejects.toMatchObject({ code: "WrongNetwork" });
    expect((await connect({ ...options, network: "finney" })).id).toBe(964);
    expect((await connect({ ...options, fallbackRpcUrl: local.rpcUrl })).id).toBe(42);
  });

  test("a node on another chain than the named network is refused", async () => {
    const { rpcUrl } = await startMock();
    await expect(connect({ rpcUrl, network: "test" })).rejects.toMatchObject({ code: "WrongNetwork" });
  });
});

describe("bad answers", () => {
  test.each([
    ["never answers", () => true],
    ["stops midway", ({ response }) => response.write("{") || true],
  ])("a server that %s is an error", async (_, spoil) => {
    const { rpcUrl } = await startMock(spoil);

    await expect(connect({ rpcUrl, requestTimeoutMs: 100 })).rejects.toThrow("no reply in 0.1 s");
  });

  test("garbage is an error, never a zero", async () => {
    const results = [null, "", "0x", 0, false, [], "ten"].map((result) => (id) => JSON.stringify({ id, result }));
    const texts = ["<html>", "", "null", "[]", "{}", '{"id":99999,"result":"0x0"}'].map((text) => () => text);

    const reads = [...results, ...texts].map(async (garbage) => {
      const { rpcUrl } = await startMock(({ count, body, response }) =>
        count > 1 ? http(response, 200, garbage(body.id)) : undefined,
      );
      await expect((await connect({ rpcUrl })).balance(miner.address)).rejects.toBeInstanceOf(NodeError);
    });

    await Promise.all(reads);
  });

  test.each([
    ["Frontier", 200, REVERT, 1],
    ["Frontier, in a batch", 200, REVERT, 3],
    ["geth", 200, { error: { code: 3, message: "execution reverted", data: "0x12345678" } }, 1],
    ["a gateway, under HTTP 500", 500, nodeError("execution reverted"), 3],
    ["a contract that mimics the node", 200, nodeError("revert rate limit, batch, unknown block", { data: "0x" }), 3],
  ])("a revert from %s is not retried", async (_, status, error, count) => {
    const reverts = (body) => JSON.stringify(each(body, () => error));
    const { rpcUrl, requests } = await startMock(({ body, response }) => http(response, status, reverts(body)));

    await expect(echoAll(new Transport([rpcUrl]), count)).rejects.toHaveProperty("revertData", expect.any(String));

    expect(requests).toHaveLength(1);
  });

  test("a precompile's own rate limit is not taken for the node's", async () => {
    const failure = nodeError('evm error: Other("dispatch execution failed: TxRateLimitExceeded")', { data: "0x" });
    const { rpcUrl, requests } = await startMock(({ body, count }) =>
      count === 1 ? each(body, () => failure) : undefined,
    );

    await expect(new Transport([rpcUrl]).request("echo", [1])).rejects.toMatchObject({ code: "NodeRefused" });
    expect(requests).toHaveLength(1);
  });

  test("an empty answer is not taken for an extrinsic's nonce of 0", async () => {
    const { rpcUrl } = await startMock(({ body, count }) =>
      count === 1 ? each(body, () => ({ result: null })) : undefined,
    );

    expect(await new Transport([rpcUrl]).request("system_accountNextIndex", [7])).toBe(7);
  });

  test("an error of any shape is the node's error", async () => {
    const { rpcUrl } = await startMock(({ body }) =>
      each(body, () => ({ error: { code: { toString: 1 }, reason: "broken" } })),
    );
    await expect(new Transport([rpcUrl]).request("echo")).rejects.toMatchObject({
      code: "NodeRefused",
      message: expect.stringContaining("broken"),
    });
  });

  test("a network that does not exist is bad input", async () => {
    const { rpcUrl } = await startMock();
    await expect(connect({ network: "mainnet", rpcUrl })).rejects.toMatchObject({ code: "BadInput" });
  });

  test("a node behind the asked block is given time, and then is an error", async () => {
    const { chain, rpc } = await startChain();
    const ahead = (blocks) => ({ ...chain.connectedAt, number: chain.connectedAt.number + blocks });

    const [soon, never] = [1, 100].map((blocks) => chain.balance(miner.address, ahead(blocks)));
    await rpc("eth_blockNumber");
    await rpc("evm_mine");

    expect(await soon).toBe(parseTao("10000"));
    await expect(never).rejects.toMatchObject({ code: "BlockUnavailable" });
  });

  test("code at a pruned block is an error, not an empty account", async () => {
    const { chain, rpc, address } = await startCollateral({}, { prune: 4 });
    const at = await chain.head();
    await rpc("hardhat_mine", 10);

    await expect(chain.code(address, at)).rejects.toMatchObject({ code: "BlockUnavailable" });
  });
});

test("credentials reach the node, and are taken out of whatever it says", async () => {
  let heard = {};
  const { rpcUrl } = await startMock(({ body, request }) => {
    const basic = request.headers.authorization;
    heard = { url: request.url, login: atob(basic.slice("Basic ".length)) };
    return each(body, () =>
      nodeError(`${heard.login} ${basic} ${heard.url} ${decodeURIComponent(heard.url)}`, { data: heard.url }),
    );
  });
  const tail = "/v1/path-SECRET?key=query%2BSECRET&bare-SECRET";

  const error = await connect({ rpcUrl: rpcUrl.replace("//", "//ann:p%40w@") + tail }).catch((thrown) => thrown);

  expect(heard).toEqual({ url: tail, login: "ann:p@w" });
  expect(error.message).toContain("…:… Basic … /v1/…?key=…&…");
  expect(inspect(error, { depth: null })).not.toMatch(/SECRET|p@w|ann:/);
});

describe("polling every position", () => {
  async function withPositions() {
    const started = await startCollateral();
    await started.clientOf(miner).deposit(numbers(200).map((n) => ({ executorUuid: uuid(n + 1), amount: 10n ** 16n })));
    return { ...started, expected: await started.clientOf().positions() };
  }

  test("succeeds when every other request is dropped, and fails rather than return a part", async () => {
    const { rpcUrl, clientOf, expected } = await withPositions();
    const node = await startFaultyNode(rpcUrl, { eth_call: () => (node.requests.length % 2 ? DROP : undefined) });
    const client = clientOf(validator, await connect(node));

    expect(expected).toHaveLength(200);
    for (const _ of numbers(3)) expect((await client.status()).positions).toEqual(expected);

    node.rules.eth_call = ({ params }) => (params[0].data.length > 10 ? nodeError("Internal error") : undefined);
    await expect(client.positions()).rejects.toBeInstanceOf(NodeError);
  });

  test("succeeds against a limit of one request a second", async () => {
    const { rpcUrl, clientOf, expected } = await withPositions();
    let allowedAt = 0;
    const limited = await startProxy(rpcUrl, ({ forward, response }) => {
      if (performance.now() < allowedAt) return void http(response, 429);
      allowedAt = performance.now() + 1000;
      return forward();
    });

    expect((await clientOf(validator, await connect(limited)).status()).positions).toEqual(expected);
  });
});
