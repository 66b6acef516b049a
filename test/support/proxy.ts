import { createServer } from "node:http";
import { onTestFinished } from "vitest";

/**
 * An HTTP proxy in front of a local chain, which records every request and lets a test spoil it.
 *
 * `intercept({ calls, body, forward, request, response })` returns the JSON to answer with, or nothing if it has dealt
 * with `response` itself. `forward()` gets the chain's own answer.
 */
export async function startProxy(upstream: string, intercept = ({ forward }) => forward()) {
  const requests = [];
  const server = createServer(async (request, response) => {
    try {
      const body = JSON.parse(Buffer.concat(await request.toArray()).toString());
      const calls = [body].flat();
      requests.push(calls);
      const forward = async (changed = body) => {
        const headers = { "content-type": "application/json" };
        return (await fetch(upstream, { method: "POST", headers, body: JSON.stringify(changed) })).json();
      };
      const answer = await intercept({ calls, body, forward, request, response });
      if (answer !== undefined) response.setHeader("content-type", "application/json").end(JSON.stringify(answer));
    } catch {
      response.destroy();
    }
  });
  await new Promise((done) => server.listen(0, "127.0.0.1", done));
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return { rpcUrl: `http://127.0.0.1:${server.address().port}`, requests };
}
