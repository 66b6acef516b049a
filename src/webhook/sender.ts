import { Webhook } from "standardwebhooks";
import { InputError, SuretyError } from "../errors.ts";
import { exchange, parseHttpUrl } from "../http/client.ts";

const DEFAULT_TIMEOUT_MS = 15_000;
const MIN_SECRET_BYTES = 24;

export interface WebhookOptions {
  /** A user and password in it are sent as basic authentication. */
  url: string;
  /** `whsec_` and base64, as Standard Webhooks writes it. */
  secret: string;
  /** For the whole exchange. The default is 15 seconds. */
  timeoutMs?: number;
}

export interface WebhookMessage {
  /** The same on every attempt, so that the receiver can drop repeats. It may not hold a dot. */
  id: string;
  /** Names separated by dots, such as `event.Slashed`. */
  type: string;
  /** When the thing happened, in Unix seconds. */
  time: number;
  /** Anything that `JSON.stringify` takes. */
  data: unknown;
}

/** The receiver did not accept a message. Trying again may help. */
class WebhookError extends SuretyError {
  override readonly name: string = "WebhookError";

  protected defaultCode(): string {
    return "WebhookFailed";
  }
}

/** Posts messages to one URL, signed by the Standard Webhooks scheme. It makes one attempt: the caller retries. */
export class WebhookSender {
  /** The URL without its user, password, path and query, any of which may be a credential. */
  readonly origin: string;
  readonly #target: URL;
  readonly #signer: Webhook;
  readonly #timeoutMs: number;

  constructor({ url, secret, timeoutMs = DEFAULT_TIMEOUT_MS }: WebhookOptions) {
    this.#target = parseTarget(url);
    this.origin = this.#target.origin;
    this.#signer = parseSecret(secret);
    this.#timeoutMs = timeoutMs;
  }

  /** Resolves once the receiver has answered with a 2xx status, and throws a `WebhookError` otherwise. */
  async send({ id, type, time, data }: WebhookMessage, signal?: AbortSignal): Promise<void> {
    const body = JSON.stringify({ type, timestamp: new Date(time * 1000).toISOString(), data });
    const now = new Date();
    const headers = {
      "content-type": "application/json",
      "webhook-id": id,
      "webhook-timestamp": String(Math.floor(now.getTime() / 1000)),
      "webhook-signature": this.#signer.sign(id, now, body),
    };

    // Only the status is read. A reply's body could be endless, or repeat the URL's credentials.
    const request = { headers, body, timeoutMs: this.#timeoutMs, signal };
    const status = await exchange(this.#target, request, (response) => response.status).catch((error: Error) => {
      throw this.#failure(error.message);
    });
    if (status >= 200 && status < 300) return;
    const isRedirect = status >= 300 && status < 400;
    throw this.#failure(`HTTP ${status}${isRedirect ? ", and redirects are not followed" : ""}`);
  }

  #failure(reason: string): WebhookError {
    return new WebhookError(`The webhook at ${this.origin} failed: ${reason}.`, {
      hint: "Check the receiver, its URL and its secret.",
    });
  }
}

/** Refuses a bad URL or secret before the first message is due. */
export function assertWebhook(options: WebhookOptions | undefined): void {
  if (options !== undefined) new WebhookSender(options);
}

function parseTarget(text: string): URL {
  const url = parseHttpUrl(text);
  if (url !== undefined) return url;
  throw new InputError("The webhook's URL is not a valid URL.", {
    code: "BadUrl",
    hint: "It must start with http:// or https://, and a % in its password must be written %25.",
  });
}

function parseSecret(secret: string): Webhook {
  const base64 = secret.trim().replace(/^whsec_/, "");
  const key = Buffer.from(base64, "base64");
  if (key.length >= MIN_SECRET_BYTES && key.toString("base64") === base64) return new Webhook(base64);
  throw new InputError(`The webhook's secret is not base64 of at least ${MIN_SECRET_BYTES} bytes.`, {
    code: "BadWebhookSecret",
    hint: 'Make one with: echo "whsec_$(openssl rand -base64 32)"',
  });
}
