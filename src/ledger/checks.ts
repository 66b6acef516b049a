import type { Contract } from "../chain/contract.ts";
import type { ScheduledUpgrade } from "../deployment/upgradeable.ts";
import { InputError, type ItemProblem, ItemsRefusedError, RefusedError } from "../errors.ts";
import { formatTime } from "../input/duration.ts";
import { parseInteger, parseUuid } from "../input/identifiers.ts";
import type { PositionKey, Scope } from "./state.ts";

/** Why the contract would refuse an item: its error's name, and the cause with the figures. */
export type Fault = readonly [code: string, cause: string];

const SCOPE_FAULTS: Record<Scope, readonly [cause: string, hint: string]> = {
  executor: ["This contract keeps collateral for each executor, and none is named", "Give the executor's UUID."],
  miner: [
    "This contract keeps collateral for each miner, so no executor can be named",
    "Leave the executor's UUID out.",
  ],
};

function wrongScope(scope: Scope): InputError {
  const [cause, hint] = SCOPE_FAULTS[scope];
  return new InputError(`${cause}.`, { code: "WrongScope", hint });
}

/** A key of the other scope is refused, since it would read as holding nothing. */
export function assertInScope(key: PositionKey, scope: Scope): void {
  if (!isInScope(key, scope)) throw wrongScope(scope);
}

function isInScope({ executorUuid }: Pick<PositionKey, "executorUuid">, scope: Scope): boolean {
  return scope === "executor" ? executorUuid !== null : executorUuid === null;
}

/** Runs the contract's own rules over a whole list before anything is sent, so that every bad item is named at once. */
export function checkItems<Item extends { executorUuid: string | null }>(
  { reverts }: Contract,
  items: readonly Item[],
  scope: Scope,
  faultOf: (item: Item) => Fault | undefined,
): void {
  if (items.length > 0 && !items.some((item) => isInScope(item, scope))) throw wrongScope(scope);
  const scopeFault: Fault = ["WrongScope", SCOPE_FAULTS[scope][0]];

  const problems = items.flatMap((item, index): ItemProblem[] => {
    const [code, cause] = (isInScope(item, scope) ? faultOf(item) : scopeFault) ?? [];
    return code === undefined ? [] : [{ index, code, message: `${cause} (${code}).` }];
  });
  if (problems.length > 0) throw new ItemsRefusedError(problems, items.length, reverts[problems[0]?.code ?? ""]?.[1]);
}

export function toExecutorUuid(executorUuid: string | null | undefined): string | null {
  return executorUuid === undefined || executorUuid === null ? null : parseUuid(executorUuid);
}

export function toList<Item>(items: Item | readonly Item[]): readonly Item[] {
  return Array.isArray(items) ? items : [items as Item];
}

export function toIds(ids: number | readonly number[]): number[] {
  return [...new Set(toList(ids).map((id) => parseInteger(String(id))))];
}

/** Ends a sentence about what a miner holds. */
export function onExecutor(executorUuid: string | null): string {
  return executorUuid === null ? "in this contract" : `on executor ${executorUuid}`;
}

export function nothingTo(verb: string, why: string): RefusedError {
  return new RefusedError(`There is nothing to ${verb}: ${why}.`, {
    code: "AmountZero",
    hint: "See the positions with `surety status`.",
  });
}

export function upgradeScheduled({ readyAt }: ScheduledUpgrade): RefusedError {
  return new RefusedError(`An upgrade is scheduled, and the contract's code can change from ${formatTime(readyAt)}.`, {
    code: "UpgradeScheduled",
    hint: "Read `surety upgrade status`, and add --accept-upgrade only if you trust the new code.",
  });
}
