import { once } from "node:events";
import { createServer } from "node:http";
import { Readable } from "node:stream";
import { onTestFinished } from "vitest";

/** The MD5 of "abc", from RFC 1321. */
export const MD5_OF_ABC = "0x900150983cd24fb0d6963f7d28e17f72";

/** Serves each path's own name as its content, apart from the few that misbehave. */
export async function startEvidenceServer() {
  const requested = [];
  const server = createServer(({ url }, response) => {
    requested.push(url);
    if (url === "/missing") response.writeHead(404).end();
    else if (url === "/moved") response.writeHead(302, { location: "/abc" }).end();
    else if (url === "/huge") response.writeHead(200, { "content-length": 2 ** 30 }).flushHeaders();
    else if (url === "/endless") {
      const zeros = new Readable({ read: () => zeros.push(Buffer.alloc(2 ** 20)) });
      zeros.pipe(response);
    } else response.end(url.slice(1));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return { origin: `http://127.0.0.1:${server.address().port}`, requested };
}
