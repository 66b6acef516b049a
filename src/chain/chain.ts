import {
  type Abi,
  type Address,
  type ContractFunctionArgs,
  type ContractFunctionName,
  type ContractFunctionReturnType,
  type Hash,
  type Hex,
  type PublicRpcSchema,
  toHex,
} from "viem";
import { InputError, RefusedError } from "../errors.ts";
import { quote } from "../input/quote.ts";
import type { Block } from "./block.ts";
import type { Contract } from "./contract.ts";
import { Freshness, type HeadTag } from "./freshness.ts";
import {
  chainName,
  LOCAL_CHAIN_ID,
  MAINNET_CHAIN_ID,
  type NetworkName,
  networks,
  TESTNET_CHAIN_ID,
} from "./networks.ts";
import { blockUnavailable, RpcError } from "./rpc-error.ts";
import { Transport, type TransportOptions } from "./transport.ts";
import { readView } from "./view.ts";

export interface ConnectOptions extends TransportOptions {
  /** The node must be on this network's chain. Without `rpcUrl`, the default is `local`. */
  network?: NetworkName;
  /** In place of the network's public node. */
  rpcUrl?: string;
  /** A second node on the same chain, used when the first fails. */
  fallbackRpcUrl?: string;
}

export type { Block };

type Method = PublicRpcSchema[number]["Method"];
type Schema<TMethod extends Method> = Extract<PublicRpcSchema[number], { Method: TMethod }>;
type Params<TMethod extends Method> =
  Schema<TMethod> extends { Parameters: infer P extends readonly unknown[] } ? P : [];
type View<TAbi extends Abi> = ContractFunctionName<TAbi, "view" | "pure">;

/** Connects to a node, in one request, and refuses it if it is on another chain than the named network. */
export async function connect(options: ConnectOptions = {}): Promise<Chain> {
  const network = options.network ?? (options.rpcUrl === undefined ? "local" : undefined);
  if (network !== undefined && !Object.hasOwn(networks, network)) {
    throw new InputError(`There is no network ${quote(String(network))}.`, {
      hint: `Give one of: ${Object.keys(networks).join(", ")}.`,
    });
  }
  const rpcUrl = options.rpcUrl ?? networks[network ?? "local"].rpcUrl;
  const transport = new Transport(options.fallbackRpcUrl ? [rpcUrl, options.fallbackRpcUrl] : [rpcUrl], options);
  const preferred = transport.endpoint;

  const [id, head] = await Promise.all([
    transport.request("eth_chainId").then(Number),
    transport.request("eth_getBlockByNumber", ["latest", false]),
  ]);
  if (network !== undefined && !networks[network].chainIds.includes(id)) {
    const found = `${transport.endpoint.origin} serves chain ${id} (${chainName(id)})`;
    throw new RefusedError(`${found}, but the network ${network} is chain ${networks[network].chainIds[0]}.`, {
      code: "WrongNetwork",
      hint: "Name the network that you mean with --network, and check the RPC URL.",
    });
  }
  // The first node never named its chain, so nothing shows that real TAO was meant.
  if (network === undefined && id === MAINNET_CHAIN_ID && transport.endpoint !== preferred) {
    throw new RefusedError(`${preferred.origin} did not answer, and the fallback serves mainnet.`, {
      code: "WrongNetwork",
      hint: "If you mean mainnet, add --network finney.",
    });
  }
  const chain = new Chain(transport, id, required(toBlock(head), "latest block"));
  chain.connectedAt = await chain.freshness.newest("latest", chain.connectedAt, () => readHead(chain, "latest"));
  return chain;
}

/**
 * A connection to one chain. Reads made together share one HTTP request, and a failed read is always an error. It
 * calls the node itself because viem's actions retry reverts, and follow URLs that a contract gives them.
 */
export class Chain {
  readonly id: number;
  /**
   * The head when the connection was made. Reading at it saves a request.
   * @internal
   */
  connectedAt: Block;
  /** @internal */
  readonly transport: Transport;
  /** @internal */
  readonly freshness: Freshness = new Freshness(this);

  /** @internal */
  constructor(transport: Transport, id: number, connectedAt: Block) {
    this.transport = transport;
    this.id = id;
    this.connectedAt = connectedAt;
  }

  /**
   * Whether this is mainnet or the public testnet, which make a block every 12 seconds and are never reset.
   * @internal
   */
  get isPublic(): boolean {
    return this.id === MAINNET_CHAIN_ID || (this.id === TESTNET_CHAIN_ID && !this.transport.endpoint.isLoopback);
  }

  /**
   * Whether this is `surety devnet`, whose development accounts everybody knows.
   * @internal
   */
  async isDevnet(): Promise<boolean> {
    const client = this.id === LOCAL_CHAIN_ID ? await this.transport.requestIfServed("web3_clientVersion") : undefined;
    return String(client).startsWith("surety-devnet/");
  }

  /** Null, unless the node had stopped following the chain when its head was last read: then that block's age. */
  get staleSeconds(): number | null {
    return this.freshness.staleSeconds;
  }

  /** Any standard Ethereum method, with raw parameters and a raw result. */
  request<TMethod extends Method>(method: TMethod, ...params: Params<TMethod>): Promise<Schema<TMethod>["ReturnType"]> {
    return this.transport.request(method, params) as Promise<Schema<TMethod>["ReturnType"]>;
  }

  /** If it is old, the fallback is asked for a newer one. One that stays old is reported to `onNotice`. */
  async head(tag: "latest" | "finalized" = "latest"): Promise<Block> {
    return this.freshness.newest(tag, await readHead(this, tag), () => readHead(this, tag));
  }

  /** A block by number, or `undefined` if the node has pruned it or has not reached it. */
  async block(number: number): Promise<Block | undefined> {
    return toBlock(await this.request("eth_getBlockByNumber", toHex(number), false));
  }

  /**
   * The chain's clock: the time of its head, unless it mines on demand, as development chains do, and that is old.
   * @internal
   */
  async now(head?: Block): Promise<number> {
    const [{ timestamp }, minesOnDemand] = await Promise.all([head ?? this.head(), this.minesOnDemand()]);
    if (!minesOnDemand) return timestamp;
    return Number((await this.request("eth_getBlockByNumber", "pending", false))?.timestamp ?? timestamp);
  }

  /** @internal */
  async minesOnDemand(): Promise<boolean> {
    const mayBeForDevelopment = !this.isPublic || this.transport.endpoint.isLoopback;
    return mayBeForDevelopment && (await this.transport.requestIfServed("hardhat_getAutomine")) === true;
  }

  /** The balance in wei. Subtensor leaves the existential deposit, 500 rao, out of it. */
  async balance(address: Address, at?: Block): Promise<bigint> {
    return BigInt(await this.request("eth_getBalance", address, tagOf(at)));
  }

  /** @internal */
  code(address: Address, at?: Block): Promise<Hex> {
    return this.#provedIfEmpty(() => this.request("eth_getCode", address, tagOf(at)), at);
  }

  /** @internal */
  storage(address: Address, slot: Hex, at?: Block): Promise<Hex> {
    return this.#provedIfEmpty(() => this.request("eth_getStorageAt", address, slot, tagOf(at)), at);
  }

  /** @internal */
  async read<
    const TAbi extends Abi,
    TName extends View<TAbi>,
    const TArgs extends ContractFunctionArgs<TAbi, "view" | "pure", TName>,
  >(
    contract: Contract<TAbi>,
    functionName: TName,
    args: TArgs,
    at?: Block,
  ): Promise<ContractFunctionReturnType<TAbi, "view" | "pure", TName, TArgs>> {
    return (await readView(this, contract, functionName, args as unknown[], at)) as never;
  }

  /** @internal */
  noContract(address: Address): RefusedError {
    return new RefusedError(`There is no contract at ${address} on chain ${this.id} (${chainName(this.id)}).`, {
      code: "NoContract",
      hint: "Check the address, and that --network is the one it was deployed on.",
    });
  }

  /** Frontier gives empty code and storage at a block that it lacks, so one node must show the block and the answer. */
  async #provedIfEmpty(ask: () => Promise<Hex>, at: Block | undefined): Promise<Hex> {
    const answer = await ask();
    if (at === undefined || !/^0x0*$/.test(answer)) return answer;
    const [again, block] = await this.transport.together(() => Promise.all([ask(), this.block(at.number)]));
    required(block, `block ${at.number}`);
    return again;
  }
}

async function readHead(chain: Chain, tag: HeadTag): Promise<Block> {
  return required(toBlock(await chain.request("eth_getBlockByNumber", tag, false)), `${tag} block`);
}

/** For a question that some nodes do not take. A node that cannot be reached is still an error. */
export async function orUndefined<T>(answer: Promise<T>): Promise<T | undefined> {
  try {
    return await answer;
  } catch (error) {
    if (error instanceof RpcError) return undefined;
    throw error;
  }
}

function tagOf(at: Pick<Block, "number"> | undefined): Hex | "latest" {
  return at === undefined ? "latest" : toHex(at.number);
}

function toBlock(raw: unknown): Block | undefined {
  const { number, hash, timestamp } = (raw ?? {}) as { number?: Hex; hash?: Hash; timestamp?: Hex };
  return number && hash && timestamp ? { number: Number(number), hash, timestamp: Number(timestamp) } : undefined;
}

function required(block: Block | undefined, name: string): Block {
  if (block !== undefined) return block;
  throw blockUnavailable(name);
}
