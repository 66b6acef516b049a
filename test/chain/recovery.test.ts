// The transport's patience, on a simulated clock.
import { describe, expect, test, vi } from "vitest";
import { despiteLag, retry } from "../../src/chain/retry.ts";
import { Transport } from "../../src/chain/transport.ts";
import { NoReply } from "../../src/http/no-reply.ts";
import { connect, NodeError } from "../../src/index.ts";
import { clock } from "../indexer/simulation/clock.ts";
import { each, healthy } from "./mock.ts";

const network = vi.hoisted(() => ({ post: undefined }));
vi.mock("node:timers/promises", async (real) =>
  (await import("../indexer/simulation/clock.ts")).timersOf(await real()),
);
vi.mock("../../src/chain/http.ts", () => ({ post: (...args) => network.post(...args) }));

const [MAIN, FALLBACK] = ["http://127.0.0.1:1", "http://127.0.0.1:2"];
const numbers = (count) => Array.from({ length: count }, (_, index) => index);
const echoAll = (transport, count) => Promise.all(numbers(count).map((n) => transport.request("echo", [n])));
const failure = (promise) =>
  promise.then(
    () => expect.unreachable(),
    (error) => error,
  );
const page = (status, text = "") => ({ status, headers: {}, text });
const json = (body, status = 200) => page(status, JSON.stringify(body));
const errors = (body, message, code = -32000) => json(each(body, () => ({ error: { code, message } })));
const silence = ({ timeoutMs }) => clock.sleep(timeoutMs).then(() => Promise.reject(NoReply.after(timeoutMs)));

/** `spoil` gives a reply, or nothing for a healthy one. */
function simulate(spoil, work) {
  const [requests, notices] = [[], []];
  network.post = async (url, _, text, timeoutMs) => {
    const body = JSON.parse(text);
    const request = { origin: url.origin, body, calls: [body].flat(), timeoutMs, count: requests.length + 1 };
    requests.push(request);
    await clock.sleep(10);
    return (await spoil(request)) ?? json(healthy(body));
  };
  const options = { onNotice: (text) => notices.push(text) };
  const open = (...urls) => new Transport(urls, options);
  return clock.run([], () => work({ transport: open(MAIN), open, requests, notices }));
}

describe("a limit", () => {
  test.each(["15/second request limit reached", "Zu viele Anfragen"])(
    "of 15 calls a second, given under HTTP 200 as %s, slows 300 calls and fails none",
    (message) => {
      const used = new Map();
      const limit = ({ body }) => {
        const second = Math.floor(clock.now / 1000);
        const take = () => used.set(second, (used.get(second) ?? 0) + 1).get(second) <= 15;
        return json(
          each(body, ({ params }) => (take() ? { result: params[0] } : { error: { code: -32007, message } })),
        );
      };
      return simulate(limit, async ({ transport }) => {
        expect(await echoAll(transport, 300)).toEqual(numbers(300));
        expect(clock.now).toBeLessThan(180_000);
      });
    },
  );

  test.each([
    ["a JSON-RPC error", ({ body }) => errors(body, "Historical work rate limit exceeded")],
    ["HTTP 403", () => page(403, "Rate limit exceeded")],
    ["HTTP 503", () => page(503, "<title>Request throttled</title>")],
  ])("that lasts two minutes, as %s, is waited out in few requests, aloud", (_, refuse) =>
    simulate(
      (request) => (clock.now < 120_000 ? refuse(request) : undefined),
      async ({ transport, requests, notices }) => {
        expect(await transport.request("echo", [7])).toBe(7);
        expect(requests.length).toBeLessThan(15);
        expect(notices[0]).toMatch(/is limiting requests \(.*(rate limit|throttled)/i);
      },
    ),
  );

  test.each([
    ["-32005", ({ body }) => errors(body, "limit exceeded", -32005)],
    ["a busy Substrate node", ({ body }) => errors(body, "Server is busy, try again later", -32009)],
    ["words that name the method", ({ body }) => errors(body, "Too many calls to this method")],
    ["a plan's capacity", ({ body }) => errors(body, "Capacity exceeded")],
    ["HTTP 503 with Retry-After", () => ({ ...page(503), headers: { "retry-after": "5" } })],
  ])("that lasts half a minute, as %s, is waited out", (_, refuse) =>
    simulate(
      (request) => (clock.now < 30_000 ? refuse(request) : undefined),
      async ({ transport }) => expect(await transport.request("echo", [7])).toBe(7),
    ),
  );

  test.each([
    ["eth_getLogs", "limit exceeded"],
    ["eth_call", "response size limit exceeded"],
  ])("on the size of %s is not waited for", (method, message) =>
    simulate(
      ({ body }) => errors(body, message, -32005),
      async ({ transport }) => {
        expect(await failure(transport.request(method))).toMatchObject({ code: "NodeRefused" });
        expect(clock.now).toBeLessThan(5000);
      },
    ),
  );

  test("that never ends is an error with the node's words, or a reason to use the fallback soon", () =>
    simulate(
      ({ origin, body }) => (origin === MAIN ? errors(body, "Monthly quota used") : undefined),
      async ({ transport, open }) => {
        expect(await open(MAIN, FALLBACK).request("echo", [7])).toBe(7);
        expect(clock.now).toBeLessThan(15_000);
        expect(await failure(transport.request("echo"))).toMatchObject({
          code: "RateLimited",
          message: expect.stringContaining("Monthly quota used"),
        });
      },
    ));

  test("of 50 calls in a batch leads to batches of 50", () =>
    simulate(
      ({ calls }) =>
        calls.length > 50 ? json({ id: null, error: { code: -32010, message: "Too large" } }) : undefined,
      async ({ transport, requests }) => {
        expect(await echoAll(transport, 100)).toEqual(numbers(100));
        expect(requests.map(({ calls }) => calls.length)).toEqual([100, 50, 50]);
      },
    ));
});

describe("an answer that cannot be right is asked for again", () => {
  test.each([
    ["eth_getBlockByNumber", ["latest", false]],
    ["eth_getBlockByNumber", ["finalized", false]],
    ["state_getMetadata", ["0x01"]],
    ["chain_getFinalizedHead", ["0x01"]],
  ])("null for %s %j", (method, params) =>
    simulate(
      ({ count, body }) => (count === 1 ? json({ id: body.id, result: null }) : undefined),
      async ({ transport }) => expect(await transport.request(method, params)).toBeTruthy(),
    ),
  );

  test("an error of no known kind, of the fallback if it stays", () =>
    simulate(
      ({ origin, body }) => (origin === MAIN ? errors(body, "Internal error") : undefined),
      async ({ transport, open }) => {
        expect(await open(MAIN, FALLBACK).request("echo", [7])).toBe(7);
        expect(await failure(transport.request("echo"))).toMatchObject({ code: "NodeRefused" });
      },
    ));
});

describe("the server's reason is given", () => {
  test.each([
    [page(403, "Your IP is not allowed"), "HTTP 403 Forbidden: Your IP is not allowed.", "Check the key"],
    [json({ error: "Invalid API key" }, 401), "HTTP 401 Unauthorized: Invalid API key.", "Check the key"],
    [page(413, "<html><title>413 Too big</title><body>…"), "HTTP 413 Payload Too Large: 413 Too big.", "Send less"],
    [page(502, "<h1>No upstream</h1>"), "HTTP 502 Bad Gateway: No upstream.", "Check that the URL"],
    [page(301), "HTTP 301 Moved Permanently.", "no redirect"],
    [page(200, "<title>Hotel login</title>"), "not JSON: Hotel login.", "Check that the URL"],
  ])("for %j", (reply, reason, hint) =>
    simulate(
      () => reply,
      async () => {
        const error = await failure(connect({ rpcUrl: MAIN }));
        expect([error.message, error.hint]).toEqual([expect.stringContaining(reason), expect.stringContaining(hint)]);
      },
    ),
  );

  test("without the URL's key", () =>
    simulate(
      () => page(403, `${"x".repeat(190)} SECRET-token-of-some-length`),
      async ({ open }) => {
        const { message } = await failure(open(`${MAIN}/SECRET-token-of-some-length`).request("echo"));
        expect(message).toMatch(/x …\.$/);
      },
    ));
});

describe("a node that is slow", () => {
  /** Each call takes this long. */
  const busy = (callMs) => async (request) => {
    const neededMs = request.count === 1 ? 0 : request.calls.length * callMs;
    return neededMs > request.timeoutMs ? silence(request) : void (await clock.sleep(neededMs));
  };

  test("is given less at once and more time, aloud", () =>
    simulate(busy(30_000), async ({ transport, notices }) => {
      await transport.request("echo", [0]);
      expect(await echoAll(transport, 11)).toEqual(numbers(11));
      expect(notices[0]).toContain("slow to answer");
    }));

  test("and then hangs is called busy, and nothing in the queue waits on", () =>
    simulate(busy(Number.POSITIVE_INFINITY), async ({ transport }) => {
      await transport.request("echo", [0]);
      const all = await Promise.all(numbers(1000).map((n) => failure(transport.request("echo", [n]))));
      expect(all[0]).toMatchObject({ message: expect.stringContaining("too busy to answer echo: no reply in 80 s") });
      expect(all[0].hint).not.toContain("devnet");
      expect(clock.now).toBeLessThan(300_000);
    }));

  test("on a query that can be narrowed fails that query alone, at once", () =>
    simulate(
      (request) => (request.calls.some(({ method }) => method === "wide") ? silence(request) : undefined),
      async ({ transport, requests }) => {
        const wide = () => failure(transport.together(() => transport.request("wide"), { canAskLess: true }));
        const answers = await Promise.all([echoAll(transport, 2), wide(), echoAll(transport, 2)]);
        expect(answers).toMatchObject([[0, 1], { code: "TooMuchAsked" }, [0, 1]]);
        expect(requests).toHaveLength(3);
      },
    ));
});

describe("retries inside retries", () => {
  const down = () => Promise.reject(new NoReply("unreachable", "connection refused"));

  test("do not multiply", () =>
    simulate(down, async ({ transport, requests }) => {
      const error = await failure(
        retry(() => despiteLag("block", () => transport.request("echo")), { stamina: "job" }),
      );
      expect([requests.length, error.hint]).toEqual([5, expect.stringContaining("surety devnet")]);
    }));

  test("go on while a job makes progress, and for ever in a service", () =>
    simulate(
      ({ count }) => (count % 6 === 0 || count > 100 ? undefined : down()),
      async ({ transport }) => {
        let done = 0;
        const job = async (patience) => {
          for (patience.progressed(); done < 3; done++) await transport.request("echo", [0]);
        };
        await retry(job, { stamina: "job" });
        const flaky = () => (++done < 50 ? Promise.reject(new NodeError("Away")) : Promise.resolve(done));
        expect(await retry(flaky, { stamina: "service" })).toBe(50);
      },
    ));
});
