import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { post } from "../../src/chain/http.ts";
import { MAX_REPLY_BYTES } from "../../src/chain/reply.ts";

async function postTo(answer, { timeoutMs = 60_000, protocol = "http" } = {}) {
  const server = createServer(answer).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return post(
    new URL(`${protocol}://127.0.0.1:${server.address().port}/path?key=1`),
    { x: "y" },
    "τ",
    timeoutMs,
    MAX_REPLY_BYTES,
  );
}

const zipped = (bytes) => (_, response) => response.setHeader("content-encoding", "gzip").end(bytes);

test("sends the path, the headers and the body, with its length", async () => {
  const reply = await postTo(async (request, response) => {
    response.writeHead(201).end(JSON.stringify([request.url, request.headers, await text(request)]));
  });
  expect(reply.status).toBe(201);
  expect(JSON.parse(reply.text)).toMatchObject(["/path?key=1", { x: "y", "content-length": "2" }, "τ"]);
});

test("reads a compressed reply", async () => {
  expect((await postTo(zipped(gzipSync("τ")))).text).toBe("τ");
});

test.each([
  ["connection dropped", (_, response) => response.destroy()],
  ["connection dropped", (_, response) => response.setHeader("content-length", 9).write("1", () => response.destroy())],
  ["unexpected end of file", zipped(gzipSync("12345").subarray(0, -4))],
  ["its reply is larger than 256 MiB", zipped(Buffer.concat(Array(257).fill(gzipSync(Buffer.alloc(2 ** 20)))))],
])("a reply that cannot be read whole is an error: %s", async (reason, answer) => {
  await expect(postTo(answer)).rejects.toThrow(reason);
});

test.each([
  ["never starts", () => {}],
  ["never ends", (_, response) => response.write("1")],
  ["never ends, and has no length", (request) => request.socket.write("HTTP/1.0 200 OK\r\n\r\n1")],
])("the time runs out on a reply that %s", async (_, answer) => {
  await expect(postTo(answer, { timeoutMs: 200 })).rejects.toThrow("no reply in 0.2 s");
});

test("an https URL is never sent in the clear", async () => {
  await expect(postTo((_, response) => response.end("1"), { protocol: "https" })).rejects.toThrow(/SSL/);
});
