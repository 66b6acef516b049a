import type { Command } from "commander";
import { KIB, readTextFile } from "../../../src/input/file.ts";
import { type Environment, expandHome } from "../settings/environment.ts";
import { usageError } from "./options.ts";

export interface WebhookFlags {
  webhookUrl?: string;
  webhookSecretFile?: string;
}

export function addWebhookOptions(command: Command, description: string): Command {
  return command
    .option("--webhook-url <url>", `${description} (SURETY_WEBHOOK_URL)`)
    .option("--webhook-secret-file <path>", "the secret that signs each message (or set SURETY_WEBHOOK_SECRET)");
}

/** The webhook that the flags or the environment ask for, if any. */
export async function webhookOf(
  { webhookUrl, webhookSecretFile }: WebhookFlags,
  environment: Environment,
): Promise<{ url: string; secret: string } | undefined> {
  const url = environment.get(webhookUrl, "SURETY_WEBHOOK_URL")?.value;
  if (url === undefined) {
    if (webhookSecretFile === undefined) return undefined;
    throw usageError("--webhook-secret-file is given without a URL.", "Give --webhook-url, or set SURETY_WEBHOOK_URL.");
  }
  const secret =
    webhookSecretFile === undefined
      ? environment.get(undefined, "SURETY_WEBHOOK_SECRET")?.value
      : await readTextFile(expandHome(webhookSecretFile), KIB);
  if (secret === undefined) {
    throw usageError(
      "The webhook needs a secret to sign with.",
      "Set SURETY_WEBHOOK_SECRET, or give --webhook-secret-file.",
    );
  }
  return { url, secret };
}
