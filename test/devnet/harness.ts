import { once } from "node:events";
import { type Address, concat, type Hash, type Hex, type TransactionSerializable, toHex } from "viem";
import { signTransaction } from "viem/accounts";
import { onTestFinished } from "vitest";
import { WebSocket } from "ws";
import { developmentAccount } from "../../src/devnet/accounts.ts";
import { type Devnet, type DevnetOptions, startDevnet } from "../../src/devnet/index.ts";

// biome-ignore lint/suspicious/noExplicitAny: the tests assert the shape of what comes back
export type Json = any;

export const GWEI = 10n ** 9n;
export const TAO = 10n ** 18n;
export const ALICE = developmentAccount(0).address;
export const CONTRACT: Address = "0x00000000000000000000000000000000000000c0";
export const STRANGER: Address = "0x00000000000000000000000000000000000000ee";

/** Runtime code, small enough to need no compiler. */
export const CODE = {
  /** Reverts with its calldata. */
  revert: "0x365f5f37365ffd",
  /** Logs n times with topic t, for calldata (n, t). */
  log: "0x5f355b6020355f5fa1600190038060025700",
  /** Returns storage slot 0. */
  load: "0x5f545f5260205ff3",
  /** Returns the gas that it has left. */
  gasLeft: "0x5a5f5260205ff3",
  /** Returns the caller's address and balance. */
  caller: "0x335f52333160205260405ff3",
  /** Burns gas quickly by touching memory at the offset in its calldata. */
  burn: "0x5f355100",
} as const;

export function words(...values: (number | bigint)[]): Hex {
  return concat(values.map((value) => toHex(value, { size: 32 })));
}

export function request(method: string, params: unknown[] = [], id: unknown = 1): object {
  return { jsonrpc: "2.0", id, method, params };
}

export function sign(fields: Partial<TransactionSerializable> = {}, account = 0): Promise<Hex> {
  const fee = fields.gasPrice === undefined ? { maxFeePerGas: 10n * GWEI } : {};
  const transaction = { chainId: 42, to: STRANGER, nonce: 0, gas: 100_000n, ...fee, ...fields };
  return signTransaction({ ...developmentAccount(account), transaction: transaction as TransactionSerializable });
}

export interface Node extends Devnet {
  post(body: unknown): Promise<Response>;
  /** The result of a call that must succeed. */
  rpc(method: string, ...params: unknown[]): Promise<Json>;
  /** The error of a call that must fail. */
  error(method: string, ...params: unknown[]): Promise<Json>;
  send(fields?: Partial<TransactionSerializable>, account?: number): Promise<Hash>;
}

/** A chain that lasts for one test. */
export async function start(options?: DevnetOptions): Promise<Node> {
  const devnet = await startDevnet(options);
  onTestFinished(() => devnet.close());

  const post = (body: unknown) =>
    fetch(devnet.rpcUrl, { method: "POST", body: typeof body === "string" ? body : JSON.stringify(body) });
  const member = async (name: "result" | "error", method: string, params: unknown[]) => {
    const response: Json = await (await post(request(method, params))).json();
    if (!(name in response)) throw new Error(`${method} gave no ${name}: ${JSON.stringify(response)}`);
    return response[name];
  };
  return {
    ...devnet,
    post,
    rpc: (method, ...params) => member("result", method, params),
    error: (method, ...params) => member("error", method, params),
    send: async (fields, account) => member("result", "eth_sendRawTransaction", [await sign(fields, account)]),
  };
}

export interface Socket {
  client: WebSocket;
  /** The `params` of every notification so far. */
  notifications: Json[];
  /** Sends a message and waits for the next one that is not a notification. */
  exchange(body: unknown): Promise<Json>;
  rpc(method: string, ...params: unknown[]): Promise<Json>;
}

export async function connect({ wsUrl }: Devnet): Promise<Socket> {
  const client = new WebSocket(wsUrl);
  const notifications: Json[] = [];
  client.on("message", (text) => {
    const message = JSON.parse(String(text));
    if (message.method) notifications.push(message.params);
    else client.emit("response", message);
  });
  await once(client, "open");

  const exchange = async (body: unknown) => {
    client.send(typeof body === "string" ? body : JSON.stringify(body));
    return (await once(client, "response"))[0];
  };
  return {
    client,
    notifications,
    exchange,
    rpc: async (method, ...params) => (await exchange(request(method, params))).result,
  };
}
