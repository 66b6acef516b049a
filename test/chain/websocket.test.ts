import { once } from "node:events";
import { describe, expect, onTestFinished, test } from "vitest";
import { WebSocketServer } from "ws";
import { Transport } from "../../src/chain/transport.ts";
import { connect } from "../../src/index.ts";
import { miner, startCollateral, uuid } from "../support/chain.ts";
import { surety } from "../support/command.ts";
import { healthy, startMock } from "./mock.ts";

/** A server that takes only WebSocket. `answer` returns the reply, or nothing if it has dealt with the socket. */
async function startSocketServer(answer = ({ body }) => healthy(body), options = {}) {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0, ...options });
  const handshakes = [];
  let count = 0;
  server.on("connection", (socket, request) => {
    handshakes.push(request);
    socket.on("error", () => {});
    socket.on("message", async (data) => {
      const reply = await answer({ body: JSON.parse(String(data)), socket, count: ++count });
      if (reply !== undefined) socket.send(JSON.stringify(reply));
    });
  });
  await once(server, "listening");
  onTestFinished(() => {
    for (const client of server.clients) client.terminate();
    server.close();
  });
  return { host: `127.0.0.1:${server.address().port}`, handshakes, server };
}

const echo = (url, options?) => new Transport([url], options).request("echo", [7]);

describe("a server that takes only WebSocket", () => {
  test.each(["ws", "http"])("is reached by a %s URL, with its credentials, on one socket", async (scheme) => {
    const { host, handshakes } = await startSocketServer();
    const transport = new Transport([`${scheme}://ann:pw@${host}/v1/secret`]);

    for (const n of [1, 2, 3]) expect(await transport.request("echo", [n])).toBe(n);

    expect(handshakes.map(({ url, headers }) => [url, headers.authorization])).toEqual([
      ["/v1/secret", `Basic ${btoa("ann:pw")}`],
    ]);
  });

  test("serves a whole command, which then exits", async () => {
    const { rpcUrl, folder, clientOf } = await startCollateral();
    const { host } = await startSocketServer(async ({ body }) =>
      (await fetch(rpcUrl, { method: "POST", body: JSON.stringify(body) })).json(),
    );
    const line = `deposit --executor-uuid ${uuid(1)} --amount-tao 1 --yes`;

    const { code, stderr } = await surety({ folder, rpcUrl: `ws://${host}` }, line.split(" "), { key: miner });

    expect([code, stderr]).toEqual([0, expect.stringContaining(`ws://${host}`)]);
    expect(await clientOf().positions()).toMatchObject([{ collateral: 10n ** 18n }]);
  });

  test.each([
    ["hangs up", ({ socket }) => socket.terminate()],
    ["does not answer", () => {}],
  ])("and once %s is asked again on a new socket", async (_, spoil) => {
    const { host, handshakes } = await startSocketServer((context) =>
      context.count === 2 ? spoil(context) : healthy(context.body),
    );
    const transport = new Transport([`ws://${host}`], { requestTimeoutMs: 1500 });

    for (const n of [1, 2]) expect(await transport.request("echo", [n])).toBe(n);
    expect(handshakes).toHaveLength(2);
  });

  test("and refuses batches with no id gets single calls", async () => {
    const refusal = { id: null, error: { code: -32005, message: "Batched requests are not supported" } };
    const { host } = await startSocketServer(({ body }) => (Array.isArray(body) ? refusal : healthy(body)));
    expect((await connect({ rpcUrl: `ws://${host}` })).id).toBe(42);
  });

  test("and refuses the handshake has its reason given", async () => {
    const verifyClient = (_, done) => done(false, 401, "The key has expired");
    const { host } = await startSocketServer(undefined, { verifyClient });
    await expect(echo(`ws://${host}`)).rejects.toThrow("HTTP 401 Unauthorized: The key has expired");
  });

  test("and sends more than a group allows is cut off", async () => {
    const { host } = await startSocketServer(({ body }) => ({ id: body.id, result: "x".repeat(5000) }));
    const transport = new Transport([`ws://${host}`]);
    const asked = transport.together(() => transport.request("echo"), { canAskLess: true, maxReplyBytes: 1000 });
    await expect(asked).rejects.toMatchObject({ code: "TooMuchAsked" });
  });
});

test("a ws URL still reaches a server that takes only HTTP", async () => {
  const { rpcUrl } = await startMock();
  expect(await echo(rpcUrl.replace("http", "ws"))).toBe(7);
});
