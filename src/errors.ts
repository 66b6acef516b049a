import type { Hash } from "viem";

export interface SuretyErrorOptions {
  /** A stable name for programs to match on. For a revert it is the contract's error name. */
  code?: string;
  /** One sentence on what to do. */
  hint?: string;
  cause?: unknown;
}

/** The base of every error that Surety throws on purpose. `message` gives the cause, and `hint` the remedy. */
export abstract class SuretyError extends Error {
  readonly code: string;
  readonly hint: string | undefined;

  constructor(message: string, options: SuretyErrorOptions = {}) {
    super(message, options.cause === undefined ? undefined : { cause: options.cause });
    this.code = options.code ?? this.defaultCode();
    this.hint = options.hint;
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
