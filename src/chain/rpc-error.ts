import { type Hex, isHex } from "viem";
import { NodeError } from "../errors.ts";

/** The node answered a call with a JSON-RPC error. */
export class RpcError extends NodeError {
  override readonly name: string = "RpcError";
  readonly rpcCode: number;
  /** The node's own words. */
  readonly rpcMessage: string;
  readonly #data: unknown;
  /** What the contract returned, if the error is a revert. It is `0x` when the contract gave no reason. */
  readonly revertData: Hex | undefined;

  constructor(method: string, rpcCode: number, rpcMessage: string, data: unknown) {
    const stateIsMissing = MISSING_BLOCK.test(rpcMessage);
    super(`The node could not answer ${method}: ${rpcMessage.slice(0, 300)}`, {
      code: stateIsMissing ? "BlockUnavailable" : "NodeRefused",
      hint: stateIsMissing ? BEHIND_OR_PRUNED : "Try again, or use another node.",
    });
    this.rpcCode = rpcCode;
    this.rpcMessage = rpcMessage;
    this.#data = data;
    this.revertData = revertDataOf(rpcCode, rpcMessage, data);
  }

  /** Substrate's pool gives its reason here. It may echo a credential, so it is a getter, which no log prints. */
  get rpcData(): unknown {
    return this.#data;
  }

  /** Whether the code ran and failed, by a revert or otherwise. Running out of gas may be the node's limit instead. */
  get isExecutionFailure(): boolean {
    return this.revertData !== undefined || /evm error|invalid opcode/i.test(this.rpcMessage);
  }

  /** Whether the node asks for fewer requests. */
  get isRateLimit(): boolean {
    return !this.isExecutionFailure && (this.rpcCode === 429 || soundsLikeLimit(this.rpcMessage));
  }

  /** Whether the node is busy or has reached a limit, by words that a query over too many blocks may also get. */
  get mayBeLimit(): boolean {
    if (/size|bytes|gas|batch|range|results|too (big|large)/i.test(this.rpcMessage)) return false;
    return (
      this.rpcCode === -32005 ||
      /limit (exceeded|reached)|too many|busy|overload|capacity|credits|(try again|retry) (later|in|after)/i.test(
        this.rpcMessage,
      )
    );
  }

  /** Whether the call itself is at fault, so that asking again cannot help. Any other error may be a passing refusal. */
  get isAboutTheCall(): boolean {
    return (
      this.isExecutionFailure ||
      this.isUnknownMethod ||
      this.rpcCode === -32602 ||
      /out ?of ?(gas|fund)|execution fatal|exceeds (allowance|block gas)|gas limit|insufficient|ModuleError|too (big|large)/i.test(
        this.rpcMessage,
      )
    );
  }

  /** Whether the node objects to the batch that the call came in, or to the size of its answer. */
  get isBatchRefusal(): boolean {
    return this.revertData === undefined && /batch|too big/i.test(this.rpcMessage);
  }

  /** Gateways that serve only some methods refuse the rest as unknown, or as invalid requests. */
  get isUnknownMethod(): boolean {
    return this.rpcCode === -32601 || this.rpcCode === -32600 || (/method/i.test(this.rpcMessage) && !this.mayBeLimit);
  }

  /** Whether the node lacks a block that another node behind the same URL may have. */
  get isMissingBlock(): boolean {
    return this.revertData === undefined && MISSING_BLOCK.test(this.rpcMessage);
  }
}

/** Codes are no guide: -32007 is one provider's rate limit, and Substrate's oversized request. */
export function soundsLikeLimit(words: string): boolean {
  return /rate.?limit|too many req(?!uested)|request (limit|rate|count)|(\/|per )(second|minute)|throttl|quota|compute units|slow down/i.test(
    words,
  );
}

export function blockUnavailable(what: string): NodeError {
  return new NodeError(`The node has no ${what}.`, { code: "BlockUnavailable", hint: BEHIND_OR_PRUNED });
}

const BEHIND_OR_PRUNED = "It is behind, or has pruned that block: try again, or use --network archive for old blocks.";

const MISSING_BLOCK =
  /header not found|unknown ?block|expect block number|failed to retrieve runtime api|fetch account|invalid block tag/i;

/** Frontier gives a revert the code of any internal error, -32603. Geth gives it 3, and Hardhat nests its data. */
function revertDataOf(code: number, message: string, data: unknown): Hex | undefined {
  if (code !== 3 && !/revert/i.test(message)) return undefined;
  const bytes = typeof data === "object" && data !== null && "data" in data ? data.data : data;
  if (typeof bytes !== "string") return "0x";
  const prefixed = bytes.startsWith("0x") ? bytes : `0x${bytes}`;
  return isHex(prefixed) ? prefixed : "0x";
}
