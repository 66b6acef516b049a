// What a person is told when a request is given up.
import { NodeError } from "../errors.ts";
import type { Endpoint } from "./endpoint.ts";
import type { Failure } from "./reply.ts";

/** The server turned the request away, so that no node behind it has seen it. */
export class RequestRejected extends NodeError {}

export function failureError(endpoint: Endpoint, method: string, failure: Failure): NodeError {
  const { origin, isLoopback } = endpoint;
  const reason = sentenceEnd(failure.reason);
  if (failure.kind === "rejected") {
    return new RequestRejected(`The server at ${origin} refused ${method}: ${reason}`, {
      hint: adviceOnStatus(failure.status),
    });
  }
  const isKnown = endpoint.answeredAt !== undefined;
  if (failure.kind === "timeout" && isKnown) {
    return new NodeError(`The node at ${origin} is too busy to answer ${method}: ${reason}`, {
      hint: "Run this again when it is less busy, ask for less at once, or use another node.",
    });
  }
  if (failure.kind === "broken" || failure.kind === "tooLarge") {
    return new NodeError(`The node at ${origin} could not answer ${method}: ${reason}`, {
      hint: isKnown ? "Try again, or use another node." : "Check that the URL is a node's, or use another.",
    });
  }
  const isNothingThere = failure.kind === "unreachable" && isLoopback && !isKnown;
  return new NodeError(`The node at ${origin} did not answer: ${reason}`, {
    hint: isNothingThere
      ? "Start a local chain with `surety devnet`, or choose another with --network or --rpc-url."
      : `Check ${isKnown ? "that it is still running" : "the URL"} and your connection, or use another node.`,
  });
}

export function rateLimited({ origin }: Endpoint, reason: string): NodeError {
  return new NodeError(`${origin} keeps limiting requests: ${sentenceEnd(reason)}`, {
    code: "RateLimited",
    hint: "Wait a while, run fewer programs against it, or use your own node.",
  });
}

export function tooMuchAsked({ origin }: Endpoint, { reason }: Failure): NodeError {
  return new NodeError(`The query was too much for the node at ${origin}: ${sentenceEnd(reason)}`, {
    code: "TooMuchAsked",
    hint: "Try again, or use another node.",
  });
}

function adviceOnStatus(status: number): string {
  if (status < 400) return "Surety follows no redirect: give the URL that the server has moved to.";
  if (status === 413) return "Send less at once, or use a node that takes larger requests.";
  if (status >= 401 && status <= 403) return "Check the key in the URL and what it allows, or use another node.";
  return "Check the URL, or use another node.";
}

function sentenceEnd(reason: string): string {
  return /[.!?]$/.test(reason) ? reason : `${reason}.`;
}
