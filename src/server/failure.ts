import type { z } from "zod";
import { SuretyError } from "../errors.ts";
import { withoutSecrets } from "../input/quote.ts";
import type { Failure, Meta } from "./envelope.ts";

type Problem = Failure["error"]["parameters"][number];

/** A request that gets no answer, and why. */
export class HttpError extends SuretyError {
  readonly status: number;
  readonly body: Failure;

  constructor(status: number, code: string, message: string, hint: string, parameters: Problem[] = []) {
    super(message, { code, hint });
    this.status = status;
    this.body = { error: { code, message, hint, parameters } };
  }

  protected defaultCode(): string {
    return "BadRequest";
  }

  /** Something that is missing from a stale index may yet exist. */
  at(meta: Meta): this {
    this.body.meta = meta;
    return this;
  }

  toResponse(headers: Record<string, string> = {}): Response {
    return jsonResponse(JSON.stringify(this.body), this.status, headers);
  }
}

export function jsonResponse(body: string, status = 200, headers: Record<string, string> = {}): Response {
  return new Response(body, { status, headers: { "content-type": "application/json", ...headers } });
}

export function badParameters(problems: Problem[]): HttpError {
  const message = `Bad parameters: ${problems.map(({ name }) => name).join(", ")}.`;
  return new HttpError(400, "BadParameters", message, "Correct each one: /openapi.json describes them.", problems);
}

export function problemsOf({ issues }: z.ZodError): Problem[] {
  return issues.flatMap((issue) =>
    issue.code === "unrecognized_keys"
      ? issue.keys.map((name) => ({ name: withoutSecrets(name), message: "This route has no such parameter." }))
      : { name: String(issue.path[0]), message: issue.message },
  );
}

export function notFound(message: string, hint: string): HttpError {
  return new HttpError(404, "NotFound", message, hint);
}
