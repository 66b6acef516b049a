export const PARSE_ERROR: number = -32700;
export const INVALID_REQUEST: number = -32600;
export const METHOD_NOT_FOUND: number = -32601;
export const INVALID_PARAMS: number = -32602;
export const INTERNAL_ERROR: number = -32603;
export const SERVER_ERROR: number = -32000;
export const REQUEST_TOO_BIG: number = -32007;
export const RESPONSE_TOO_BIG: number = -32008;
export const BATCH_TOO_BIG: number = -32010;
export const BATCH_RESPONSE_TOO_BIG: number = -32011;
export const TOO_MANY_REQUESTS: number = 429;

/** The `error` member of a JSON-RPC response. */
export class RpcError extends Error {
  readonly code: number;
  readonly data: unknown;

  constructor(code: number, message: string, data?: unknown) {
    super(message);
    this.code = code;
    this.data = data;
  }
}

/** Frontier reports nearly every failure, reverts included, under the code for an internal error. */
export function frontierError(message: string, data?: unknown): RpcError {
  return new RpcError(INTERNAL_ERROR, message, data);
}
