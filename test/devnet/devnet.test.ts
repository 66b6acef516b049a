import { execFile } from "node:child_process";
import { once } from "node:events";
import { promisify } from "node:util";
import { JsonRpcProvider, Wallet } from "ethers";
import { createWalletClient, http, publicActions, toHex, webSocket } from "viem";
import { privateKeyToAccount } from "viem/accounts";
import { describe, expect, it } from "vitest";
import { developmentAccount } from "../../src/devnet/accounts.ts";
import * as devnet from "../../src/devnet/index.ts";
import { InputError } from "../../src/errors.ts";
import { connect, GWEI, STRANGER, start, TAO } from "./harness.ts";

describe("startDevnet", () => {
  it("is the only export", () => {
    expect(Object.keys(devnet)).toEqual(["startDevnet"]);
  });

  it.each([{ port: 65_536 }, { blockTimeMs: 0.5 }, { finalityLag: -1 }, { prune: Number.NaN }, { rateLimit: -1 }])(
    "refuses %o",
    async (options) => {
      await expect(devnet.startDevnet(options)).rejects.toBeInstanceOf(InputError);
    },
  );

  it("refuses a port in use", async () => {
    const port = Number(new URL((await start()).rpcUrl).port);
    await expect(devnet.startDevnet({ port })).rejects.toMatchObject({
      name: "InputError",
      message: `Port ${port} is already in use.`,
      hint: "Stop the program that is using it, or choose another port; port 0 picks a free one.",
    });
  });

  it("says what it is, and funds twenty accounts", async () => {
    const node = await start();
    expect(node.rpcUrl).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
    expect(node.wsUrl).toBe(node.rpcUrl.replace("http", "ws"));
    expect([node.chainId, await node.rpc("eth_chainId"), await node.rpc("net_version")]).toEqual([42, "0x2a", "42"]);
    expect(await node.rpc("web3_clientVersion")).toBe("surety-devnet/v1");

    expect(node.accounts).toHaveLength(20);
    expect(await node.rpc("eth_accounts")).toEqual(node.accounts.map(({ address }) => address.toLowerCase()));
    expect(await node.rpc("eth_getBalance", node.accounts[19]?.address)).toBe(toHex(10_000n * TAO));
  });

  it("hangs up on clients when closed", async () => {
    const node = await start();
    const { client } = await connect(node);
    await Promise.all([once(client, "close"), node.close()]);
    await expect(node.rpc("eth_chainId")).rejects.toThrow("fetch failed");
  });

  it.skipIf(!process.features.typescript)(
    "loads the Substrate libraries only when needed, prints nothing, and lets the process exit once closed",
    async () => {
      // Every @polkadot package notes itself in this global as it loads.
      const program = `
      const { startDevnet } = await import(${JSON.stringify(new URL("../../src/devnet/index.ts", import.meta.url))});
      const node = await startDevnet({ blockTimeMs: 5 });
      for (const method of ["evm_mine", "evm_snapshot", "chain_getBlockHash", "chain_getHeader"]) {
        await fetch(node.rpcUrl, { method: "POST", body: JSON.stringify({ jsonrpc: "2.0", id: 1, method }) });
        console.log("__polkadotjs" in globalThis);
      }
      await node.close();`;
      const flags = ["--no-warnings", "--input-type=module", "-e", program];
      const output = await promisify(execFile)(process.execPath, flags, { timeout: 60_000 });
      expect(output).toEqual({ stdout: "false\nfalse\nfalse\ntrue\n", stderr: "" });
    },
  );
});

describe("developmentAccount", () => {
  it("gives Hardhat's accounts", () => {
    expect(developmentAccount(0)).toEqual({
      address: "0xf39Fd6e51aad88F6F4ce6aB8827279cffFb92266",
      privateKey: "0xac0974bec39a17e36ba4a6b4d238ff944bacb478cbed5efcae784d7bf4f2ff80",
    });
    expect(developmentAccount(19).address).toBe("0x8626f6940E2eb28930eFb4CeF49B2d1F2C9C1199");
  });

  it.each([-1, 20, 0.5])("has no account %d", (index) => {
    expect(() => developmentAccount(index)).toThrow(`There is no development account ${index}.`);
  });
});

describe("an unmodified client", () => {
  it.each(["http", "webSocket"])("viem sends TAO over %s", async (kind) => {
    const node = await start();
    const client = createWalletClient({
      account: privateKeyToAccount(developmentAccount(0).privateKey),
      transport: kind === "http" ? http(node.rpcUrl) : webSocket(node.wsUrl, { reconnect: false, keepAlive: false }),
    }).extend(publicActions);

    const hash = await client.sendTransaction({ chain: null, to: STRANGER, value: TAO });
    expect(await client.getTransactionReceipt({ hash })).toMatchObject({
      status: "success",
      effectiveGasPrice: 10n * GWEI,
    });
  });

  it("ethers sends TAO", async () => {
    const provider = new JsonRpcProvider((await start()).rpcUrl);
    const sent = await new Wallet(developmentAccount(0).privateKey, provider).sendTransaction({
      to: STRANGER,
      value: TAO,
    });
    expect((await sent.wait())?.fee).toBe(21_000n * 10n * GWEI);
    provider.destroy();
  });
});
