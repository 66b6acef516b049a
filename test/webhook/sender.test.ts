import { inspect } from "node:util";
import { expect, test, vi } from "vitest";
import { WebhookSender } from "../../src/webhook/sender.ts";
import { WEBHOOK_SECRET as secret, startReceiver } from "../support/webhook.ts";

const message = { id: "task_1", type: "event.Slashed", time: 1_900_000_000, data: { url: "τ\0\u001b[2J\ud800" } };
const withCredentials = (url) => `${url.replace("://", "://ops:hunter%402@")}/hooks/PATHTOKEN?key=QUERYTOKEN`;

test("the scheme's library accepts a message, and the URL's user becomes basic authentication", async () => {
  const { url, messages } = await startReceiver();
  await new WebhookSender({ url: withCredentials(url), secret: `${secret}\r\n` }).send(message);
  expect(messages).toEqual([
    {
      id: "task_1",
      body: { type: "event.Slashed", timestamp: "2030-03-17T17:46:40.000Z", data: message.data },
      path: "/hooks/PATHTOKEN?key=QUERYTOKEN",
      authorization: `Basic ${btoa("ops:hunter@2")}`,
    },
  ]);
});

test("the library refuses a message signed with another secret", async () => {
  const { url } = await startReceiver();
  const sender = new WebhookSender({ url, secret: Buffer.alloc(32).toString("base64") });
  await expect(sender.send(message)).rejects.toThrow("HTTP 401");
});

test.each([
  ["HTTP 500", (response) => response.writeHead(500, "PATHTOKEN").end("hunter@2")],
  ["HTTP 307, and redirects are not followed", (response) => response.writeHead(307, { location: "/next" }).end()],
  ["connection dropped", (response) => response.destroy()],
])("a failure (%s) shows no credential", async (reason, answer) => {
  const { url, messages } = await startReceiver(answer);
  const sender = new WebhookSender({ url: withCredentials(url), secret });
  const error = await sender.send(message).catch((thrown) => thrown);
  expect(error.message).toBe(`The webhook at ${url} failed: ${reason}.`);
  expect(inspect([error, sender], { depth: null })).not.toMatch(/hunter|TOKEN|whsec/);
  expect(messages).toHaveLength(1);
});

test("a silent receiver is given up on, by the time-out or by the caller", async () => {
  const { url } = await startReceiver(() => {});
  await expect(new WebhookSender({ url, secret, timeoutMs: 50 }).send(message)).rejects.toThrow("no reply in 0.05 s");
  await expect(new WebhookSender({ url, secret }).send(message, AbortSignal.timeout(50))).rejects.toThrow("aborted");
});

test("an endless reply is not read", async () => {
  const closed = vi.fn();
  const { url } = await startReceiver((response) => response.on("close", closed).write("more"));
  await new WebhookSender({ url, secret }).send(message);
  await expect.poll(() => closed).toHaveBeenCalled();
});

test.each([
  [{ url: "ftp://ops:hunter2@127.0.0.1" }, "BadUrl"],
  [{ url: "http://ops:hunter2%@127.0.0.1" }, "BadUrl"],
  [{ secret: "hunter2 is a password, and is not base64 at all" }, "BadWebhookSecret"],
  [{ secret: "whsec_hunter22" }, "BadWebhookSecret"],
])("%j is refused without being repeated", (options, code) => {
  expect(() => new WebhookSender({ url: "http://127.0.0.1", secret, ...options })).toThrow(
    expect.objectContaining({ code, message: expect.not.stringContaining("hunter") }),
  );
});
