import { z } from "zod";
import { Meta, next } from "./envelope.ts";
import type { Snapshot } from "./snapshot.ts";

/** A route of the API. Its schemas both check requests and make the OpenAPI document. */
export interface Route {
  /** As OpenAPI writes it. A part in braces is one of the parameters. */
  path: string;
  operationId: string;
  summary: string;
  parameters: z.ZodObject;
  /** Absent for a download. */
  answer?: z.ZodObject;
  /** Whether the answer can change while the index does not, so that it must not be kept. */
  isVolatile?: boolean;
  /** Gives the answer without its `meta`. */
  read(snapshot: Snapshot, parameters: never): Promise<object>;
}

export interface Download {
  fileName: string;
  bytes: Uint8Array;
}

interface Definition<TShape extends z.ZodRawShape, TResult> extends Pick<Route, "path" | "operationId" | "summary"> {
  parameters: TShape;
  read(snapshot: Snapshot, parameters: z.output<z.ZodObject<TShape>>): Promise<TResult>;
}

export function valueRoute<TShape extends z.ZodRawShape, TData>(
  data: z.ZodType<TData>,
  definition: Definition<TShape, NoInfer<TData>>,
): Route {
  return {
    ...routeOf(definition),
    answer: z.strictObject({ data, meta: Meta }),
    read: async (snapshot, parameters) => ({ data: await definition.read(snapshot, parameters) }),
  };
}

export function pagedRoute<TShape extends z.ZodRawShape, TItem>(
  item: z.ZodType<TItem>,
  definition: Definition<TShape, { data: NoInfer<TItem>[]; next: string | null }>,
): Route {
  return { ...routeOf(definition), answer: z.strictObject({ data: z.array(item), next, meta: Meta }) };
}

export function downloadRoute<TShape extends z.ZodRawShape>(definition: Definition<TShape, Download>): Route {
  return routeOf(definition);
}

function routeOf<TShape extends z.ZodRawShape, TResult>(
  definition: Definition<TShape, TResult>,
): Omit<Definition<TShape, TResult>, "parameters"> & Pick<Route, "parameters"> {
  return { ...definition, parameters: z.strictObject(definition.parameters) };
}
