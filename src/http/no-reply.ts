/** `unreachable`: no connection was made. `dropped`: one was, and it broke or carried nonsense. */
export type Silence = "unreachable" | "dropped" | "timeout" | "tooLarge";

const REASONS: Readonly<Record<string, [kind: Silence, reason: string]>> = {
  ECONNREFUSED: ["unreachable", "connection refused"],
  ENOTFOUND: ["unreachable", "unknown host"],
  EAI_AGAIN: ["unreachable", "unknown host"],
  ECONNRESET: ["dropped", "connection dropped"],
  EPIPE: ["dropped", "connection dropped"],
  WS_ERR_UNSUPPORTED_MESSAGE_LENGTH: ["tooLarge", "its reply is too large"],
};

/** A request brought no whole reply. The message is a reason that is fit to show. */
export class NoReply extends Error {
  readonly kind: Silence;

  constructor(kind: Silence, reason: string) {
    super(reason);
    this.kind = kind;
  }

  static from(error: unknown): NoReply {
    if (error instanceof NoReply) return error;
    const { code = "", message } = error as NodeJS.ErrnoException;
    return new NoReply(...(REASONS[code] ?? ["dropped", message || code]));
  }

  static after(timeoutMs: number): NoReply {
    return new NoReply("timeout", `no reply in ${timeoutMs / 1000} s`);
  }
}
