// What indexing is compared with: fetch and parse the logs of blocks 1 to N, as many at a time as the node allows.
// It uses node:http, as the command does.
import { once } from "node:events";
import { request } from "node:http";

const [url, blocks] = process.argv.slice(2);
let count = 0;
for (let first = 1; first <= Number(blocks); first += 100) {
  const params = [{ fromBlock: `0x${first.toString(16)}`, toBlock: `0x${(first + 99).toString(16)}` }];
  const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method: "eth_getLogs", params });
  const [response] = await once(request(url, { method: "POST" }).end(body), "response");
  const chunks = [];
  for await (const chunk of response) chunks.push(chunk);
  count += JSON.parse(Buffer.concat(chunks).toString()).result.length;
}
console.log(count);
