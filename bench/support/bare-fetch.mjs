// What indexing is compared with: fetch and parse the logs of blocks 1 to N, as many at a time as the node allows.
const [url, blocks] = process.argv.slice(2);
let count = 0;
for (let first = 1; first <= Number(blocks); first += 100) {
  const params = [{ fromBlock: `0x${first.toString(16)}`, toBlock: `0x${(first + 99).toString(16)}` }];
  const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method: "eth_getLogs", params });
  count += (await (await fetch(url, { method: "POST", body })).json()).result.length;
}
console.log(count);
