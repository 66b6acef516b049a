import { once } from "node:events";
import { createServer, request } from "node:http";
import type { AddressInfo } from "node:net";

/** Counts the HTTP requests that `work` makes to a node, through a proxy whose URL it is given. */
export async function countRequests<T>(upstream: string, work: (rpcUrl: string) => Promise<T>): Promise<[number, T]> {
  let count = 0;
  const server = createServer((incoming, outgoing) => {
    count++;
    const forwarded = request(upstream, { method: "POST", headers: incoming.headers, agent: false }, (reply) => {
      reply.pipe(outgoing.writeHead(reply.statusCode ?? 502, reply.headers));
    });
    incoming.pipe(forwarded.on("error", () => outgoing.destroy()));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  try {
    const result = await work(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
    return [count, result];
  } finally {
    server.closeAllConnections();
    server.close();
  }
}
