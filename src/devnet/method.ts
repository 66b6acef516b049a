import * as z from "zod";
import { INVALID_PARAMS, RpcError } from "./rpc-error.ts";

/** A WebSocket client, to which a method may push messages later. */
export interface Connection {
  notify(method: string, params: unknown): void;
  /** Aborts when the client goes away. */
  readonly closed: AbortSignal;
}

/** `connection` is undefined over HTTP. */
export type Method = (params: readonly unknown[], connection: Connection | undefined) => unknown;
export type Methods = Readonly<Record<string, Method>>;
export type FindMethod = (name: string) => Method | undefined | Promise<Method | undefined>;

type Parsed<Schemas extends readonly z.ZodType[]> = { [Index in keyof Schemas]: z.output<Schemas[Index]> };

/** A method whose positional parameters are checked before `run` sees them. */
export function method<const Schemas extends readonly z.ZodType[]>(
  schemas: Schemas,
  run: (params: Parsed<Schemas>, connection: Connection | undefined) => unknown,
): Method {
  return (params, connection) =>
    run(schemas.map((schema, index) => parse(schema, params[index], index)) as Parsed<Schemas>, connection);
}

function parse(schema: z.ZodType, value: unknown, index: number): unknown {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;

  const issue = parsed.error.issues[0];
  const place = z.core.toDotPath(["params", index, ...(issue?.path ?? [])]);
  throw new RpcError(INVALID_PARAMS, "Invalid params", `${place}: ${issue?.message}`);
}
