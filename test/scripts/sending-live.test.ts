import { execFile } from "node:child_process";
import { once } from "node:events";
import { toHex } from "viem";
import { expect, onTestFinished, test } from "vitest";
import { connect } from "../../src/index.ts";
import { startFaultyNode } from "../chain/support.ts";
import { scratchFolder, startChain, validator } from "../support/chain.ts";
import { startCommand, USER_NODE } from "../support/command.ts";
import { startProxy } from "../support/proxy.ts";

/** What `npm run test:live` runs after the build. */
function testLive(variables) {
  const args = ["node_modules/vitest/vitest.mjs", "run", "--config", "test/live/vitest.config.ts"];
  const env = { PATH: process.env.PATH, NO_COLOR: "1", npm_node_execpath: USER_NODE, ...variables };
  return new Promise((done) => {
    const child = execFile(process.execPath, args, { env }, (_, stdout, stderr) =>
      done({ code: child.exitCode, output: stdout + stderr }),
    );
    onTestFinished(() => void child.kill());
  });
}

test("the lifecycle runs by commands with every hardship on, and no development method", async () => {
  const hardships = "--block-time 250ms --finality-lag 3 --prune 512 --rate-limit 20".split(" ");
  const devnet = startCommand({ folder: scratchFolder() }, ["devnet", "--port", "0", "--json", ...hardships]);
  const { rpcUrl } = JSON.parse(await once(devnet.child.stdout, "data"));
  // Old blocks are pruned from the start, and the window is wide enough for a slow machine.
  await (await connect({ rpcUrl })).transport.request("hardhat_mine", [600]);
  const node = await startProxy(rpcUrl, async ({ body, response }) => {
    const answer = await fetch(rpcUrl, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(body).replace(/"method":"(evm|hardhat)_/g, '"method":"absent_'),
    });
    response.writeHead(answer.status, { "retry-after": answer.headers.get("retry-after") ?? "" });
    response.end(await answer.text());
  });

  const { code, output } = await testLive({ RPC_URL: node.rpcUrl, PRIVATE_KEY: validator.privateKey });

  expect(code, output).toBe(0);
  expect(output).toMatch(/The books of 0x\w+ add up/);
  expect(output).not.toContain(validator.privateKey.slice(2));
}, 240_000);

test("the live test refuses mainnet before it asks anything else", async () => {
  const node = await startFaultyNode((await startChain()).rpcUrl, { eth_chainId: () => ({ result: toHex(964) }) });

  const { code, output } = await testLive({ RPC_URL: node.rpcUrl, PRIVATE_KEY: validator.privateKey });

  expect([code, node.requests.length]).toEqual([2, 1]);
  expect(output).toContain("RPC_URL serves mainnet (chain 964)");
});

test("the live test names the variables that are missing", async () => {
  const { code, output } = await testLive({});

  expect(code).toBe(2);
  expect(output).toContain("RPC_URL and PRIVATE_KEY are not set.");
});
