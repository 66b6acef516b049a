// What every answer and every refusal of the API comes in.
import { z } from "zod";

export const count = z.int().min(0);
export const time = z.int().describe("Unix seconds.");

const staleReasons = ["empty", "silent", "halted", "behind", "unreconciled"] as const;

export const Meta = z
  .strictObject({
    chainId: count.nullable(),
    blockNumber: count.nullable().describe("The finalized block that the answer reflects."),
    blockTime: time.nullable(),
    finalizedBlock: count.nullable().describe("The node's finalized block at `checkedAt`."),
    checkedAt: time.nullable().describe("When an indexer last heard from the node, in Unix seconds."),
    stale: z.boolean().describe("Whether the chain may have moved on. Decide nothing on a stale answer."),
    staleReason: z.enum(staleReasons).nullable(),
    hasFullHistory: z.boolean().describe("False if some logs are missing. Amounts and open requests are right anyway."),
  })
  .meta({ id: "Meta" });

export const Failure = z
  .strictObject({
    error: z.strictObject({
      code: z.string(),
      message: z.string(),
      hint: z.string().nullable(),
      parameters: z.array(z.strictObject({ name: z.string(), message: z.string() })),
    }),
    meta: Meta.optional().describe("Present when the index was read, and lacks what was asked for."),
  })
  .meta({ id: "Failure" });

export const next = z.string().nullable().describe("Give it as `after` for the next page. Null on the last.");

export type Meta = z.infer<typeof Meta>;
export type Failure = z.infer<typeof Failure>;

export interface Answer<TData> {
  data: TData;
  meta: Meta;
}

export interface Page<TItem> extends Answer<TItem[]> {
  next: string | null;
}
