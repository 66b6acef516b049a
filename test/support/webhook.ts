import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { Webhook } from "standardwebhooks";
import { onTestFinished } from "vitest";

export const WEBHOOK_SECRET = `whsec_${Buffer.alloc(32, "a test's secret").toString("base64")}`;

/** A receiver that checks signatures with the scheme's own library. `answer` replies to each message that passes. */
export async function startReceiver(answer = (response, _count: number) => response.writeHead(204).end()) {
  const messages = [];
  const server = createServer(async (request, response) => {
    const { headers, url: path } = request;
    try {
      const body = new Webhook(WEBHOOK_SECRET).verify(await text(request), headers);
      messages.push({ id: headers["webhook-id"], body, path, authorization: headers.authorization });
    } catch {
      return void response.writeHead(401).end();
    }
    answer(response, messages.length);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, messages };
}
