import type { IncomingHttpHeaders } from "node:http";
import { bytesOf, exchange } from "../http/client.ts";

export interface HttpReply {
  status: number;
  headers: IncomingHttpHeaders;
  text: string;
}

/** Posts a body to a node and reads the whole reply, or throws `NoReply`. */
export function post(
  url: URL,
  headers: Record<string, string>,
  body: string,
  timeoutMs: number,
  maxBytes: number,
): Promise<HttpReply> {
  return exchange(url, { headers, body, timeoutMs }, async (response) => {
    return { status: response.status, headers: response.headers, text: String(await bytesOf(response, maxBytes)) };
  });
}
