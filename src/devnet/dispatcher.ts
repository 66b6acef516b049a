import type { Lock } from "./lock.ts";
import type { Connection, FindMethod } from "./method.ts";
import {
  BATCH_RESPONSE_TOO_BIG,
  BATCH_TOO_BIG,
  frontierError,
  INVALID_PARAMS,
  INVALID_REQUEST,
  METHOD_NOT_FOUND,
  PARSE_ERROR,
  RESPONSE_TOO_BIG,
  RpcError,
} from "./rpc-error.ts";
import { MAX_MESSAGE_BYTES } from "./subtensor.ts";

type Id = string | number | null;

interface Request {
  id?: Id;
  method: string;
  params?: unknown;
}

type Call = (request: Request) => Promise<unknown>;

/** Turns the text of a JSON-RPC request or batch into the text of its response. Notifications get none. */
export class Dispatcher {
  readonly #findMethod: FindMethod;
  readonly #lock: Lock;
  readonly #maxBatchCalls: number | undefined;

  constructor(findMethod: FindMethod, lock: Lock, maxBatchCalls?: number) {
    this.#findMethod = findMethod;
    this.#lock = lock;
    this.#maxBatchCalls = maxBatchCalls;
  }

  answer(text: string, connection?: Connection): Promise<string | undefined> {
    const call: Call = (request) =>
      this.#lock.run(async () => {
        const method = await this.#findMethod(request.method);
        if (!method) throw new RpcError(METHOD_NOT_FOUND, "Method not found");

        const params = request.params ?? [];
        if (!Array.isArray(params)) throw new RpcError(INVALID_PARAMS, "Invalid params", "params: expected an array");
        return method(params, connection);
      });
    return respond(text, call, this.#maxBatchCalls);
  }
}

/** Answers every request in `text` with `error`, under its own id, so that the client can tell which failed. */
export function refuse(text: string, error: RpcError): Promise<string | undefined> {
  return respond(text, () => Promise.reject(error));
}

export function errorResponse(id: Id, { code, message, data }: RpcError): string {
  return JSON.stringify({ jsonrpc: "2.0", id, error: { code, message, data } });
}

const INVALID_REQUEST_RESPONSE: string = errorResponse(null, new RpcError(INVALID_REQUEST, "Invalid request"));

async function respond(
  text: string,
  call: Call,
  maxBatchCalls: number = Number.POSITIVE_INFINITY,
): Promise<string | undefined> {
  let body: unknown;
  try {
    body = JSON.parse(text);
  } catch {
    return errorResponse(null, new RpcError(PARSE_ERROR, "Parse error"));
  }
  if (Array.isArray(body) && body.length > maxBatchCalls) {
    const limit = `Exceeded max limit of ${maxBatchCalls}`;
    return errorResponse(null, new RpcError(BATCH_TOO_BIG, "The batch request was too large", limit));
  }
  return Array.isArray(body) && body.length > 0 ? respondToBatch(body, call) : respondToOne(body, call);
}

async function respondToBatch(requests: readonly unknown[], call: Call): Promise<string | undefined> {
  const responses: string[] = [];
  let size = 0;
  for (const request of requests) {
    const response = await respondToOne(request, call);
    if (response === undefined) continue;

    size += response.length;
    if (size > MAX_MESSAGE_BYTES) {
      return errorResponse(null, new RpcError(BATCH_RESPONSE_TOO_BIG, "The batch response was too large"));
    }
    responses.push(response);
  }
  return responses.length > 0 ? `[${responses.join(",")}]` : undefined;
}

async function respondToOne(request: unknown, call: Call): Promise<string | undefined> {
  if (!isRequest(request)) return INVALID_REQUEST_RESPONSE;

  const { id } = request;
  try {
    const result = (await call(request)) ?? null;
    if (id === undefined) return undefined;
    const response = JSON.stringify({ jsonrpc: "2.0", id, result });
    if (response.length > MAX_MESSAGE_BYTES) throw new RpcError(RESPONSE_TOO_BIG, "Response is too big");
    return response;
  } catch (error) {
    if (id === undefined) return undefined;
    return errorResponse(id, error instanceof RpcError ? error : frontierError(String(error)));
  }
}

function isRequest(value: unknown): value is Request {
  if (typeof value !== "object" || value === null) return false;

  const { jsonrpc, id, method } = value as Record<string, unknown>;
  const hasValidId = id === undefined || id === null || typeof id === "string" || typeof id === "number";
  return jsonrpc === "2.0" && hasValidId && typeof method === "string";
}
