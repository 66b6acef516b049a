import type { Hash } from "viem";

export interface SuretyErrorOptions {
  /** A stable name for programs to match on. For a revert it is the contract's error name. */
  code?: string;
  /** One sentence on what to do. */
  hint?: string;
  /** One line for each of several faults, such as the bad rows of a file. */
  details?: readonly string[];
  cause?: unknown;
}

/** The base of every error that Surety throws on purpose. `message` gives the cause, and `hint` the remedy. */
export abstract class SuretyError extends Error {
  readonly code: string;
  readonly hint: string | undefined;
  readonly details: readonly string[];

  constructor(message: string, options: SuretyErrorOptions = {}) {
    super(message, options.cause === undefined ? undefined : { cause: options.cause });
    this.code = options.code ?? this.defaultCode();
    this.hint = options.hint;
    this.details = options.details ?? [];
  }

  protected abstract defaultCode(): string;
}

/** The input was wrong, and nothing was sent. */
export class InputError extends SuretyError {
  override readonly name: string = "InputError";

  protected defaultCode(): string {
    return "BadInput";
  }
}

/** The chain refused, or a check failed. Trying again will not help until something changes. */
export class RefusedError extends SuretyError {
  override readonly name: string = "RefusedError";

  protected defaultCode(): string {
    return "Refused";
  }
}

/** Why one item of a list would fail. `index` is its place in the list, from 0. */
export interface ItemProblem {
  index: number;
  code: string;
  message: string;
}

/** Some items of a batch would fail, so none was sent. */
export class ItemsRefusedError extends RefusedError {
  override readonly name: string = "ItemsRefusedError";
  readonly problems: readonly ItemProblem[];

  /** @param hint The remedy for the first problem, used when the list has only one item. */
  constructor(problems: readonly ItemProblem[], itemCount: number, hint?: string) {
    const only = itemCount === 1 ? problems[0] : undefined;
    super(only?.message ?? `${problems.length} of ${itemCount} items would fail, so nothing was sent.`, {
      code: problems[0]?.code,
      hint: only ? hint : "Correct them and try again.",
      details: only ? [] : problems.map(({ index, message }) => `item ${index + 1}: ${message}`),
    });
    this.problems = problems;
  }
}

/** The node could not be reached, or could not answer. Trying again may help. */
export class NodeError extends SuretyError {
  override readonly name: string = "NodeError";

  protected defaultCode(): string {
    return "NodeUnavailable";
  }
}

/** A transaction was sent, and whether it took effect is not known. */
export class OutcomeUnknownError extends SuretyError {
  override readonly name: string = "OutcomeUnknownError";
  readonly transactionHash: Hash;

  constructor(message: string, transactionHash: Hash, options: SuretyErrorOptions = {}) {
    super(message, options);
    this.transactionHash = transactionHash;
  }

  protected defaultCode(): string {
    return "OutcomeUnknown";
  }
}

/** Another library's message could hold a key or a URL's credentials, so only its kind is given. */
export function describeError(error: unknown): string {
  if (error instanceof SuretyError) return [error.message, error.hint ?? []].flat().join(" ");
  return `Something unexpected went wrong (${error instanceof Error ? error.name : typeof error}). Run it with --once --verbose.`;
}
