import { InputError, type ItemProblem, ItemsRefusedError, RefusedError } from "../errors.ts";
import { parseUuid } from "../input/identifiers.ts";
import { collateralReverts, type Scope } from "./contract.ts";

/** Why the contract would refuse an item: its error's name, and the cause with the figures. */
export type Fault = readonly [code: string, cause: string];

/** Runs the contract's own rules over a whole list before anything is sent, so that every bad item is named at once. */
export function checkItems<Item extends { executorUuid: string | null }>(
  items: readonly Item[],
  scope: Scope,
  faultOf: (item: Item) => Fault | undefined,
): void {
  const scopeFault: Fault =
    scope === "executor"
      ? ["WrongScope", "This contract keeps collateral for each executor, and none is named"]
      : ["WrongScope", "This contract keeps collateral for each miner, so no executor can be named"];
  const isOutOfScope = (item: Item): boolean => (item.executorUuid === null) === (scope === "executor");
  if (items.length > 0 && items.every(isOutOfScope)) {
    const hint = scope === "executor" ? "Give the executor's UUID." : "Leave the executor's UUID out.";
    throw new InputError(`${scopeFault[1]}.`, { code: "WrongScope", hint });
  }

  const problems = items.flatMap((item, index): ItemProblem[] => {
    const [code, cause] = (isOutOfScope(item) ? scopeFault : faultOf(item)) ?? [];
    return code === undefined ? [] : [{ index, code, message: `${cause} (${code}).` }];
  });
  if (problems.length > 0)
    throw new ItemsRefusedError(problems, items.length, collateralReverts[problems[0]?.code ?? ""]?.[1]);
}

export function toExecutorUuid(executorUuid: string | null | undefined): string | null {
  return executorUuid === undefined || executorUuid === null ? null : parseUuid(executorUuid);
}

export function toList<Item>(items: Item | readonly Item[]): readonly Item[] {
  return Array.isArray(items) ? items : [items as Item];
}

export function nothingTo(verb: string, why: string): RefusedError {
  return new RefusedError(`There is nothing to ${verb}: ${why}.`, {
    code: "AmountZero",
    hint: "See the positions with `surety status`.",
  });
}
