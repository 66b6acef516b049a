const MAX_SHOWN = 80;
const MAX_SEARCHED = 2000;

const SECRETS: readonly (readonly [pattern: RegExp, shown: (match: string, kept: string) => string])[] = [
  // A URL that was taken for a path has lost one of its slashes.
  [/(?<=:\/\/|\b(?:https?|wss?|postgres(?:ql)?):\/(?!\/))(?:\S*@)?([^\s/?#']*)\S*?(?='?(?:\s|$))/gi, (_, host) => host],
  // Parts of a URL that has lost its scheme.
  [/(?<![^\s/'"])[^\s/:'"]*:[^\s/]\S*@/g, () => ""],
  [/(\.[a-z]{2,}(?::\d+)?)(?:\/[\w-]{1,15})*\/[\w-]{20,}/gi, (_, host) => host],
  [/([?&]\w+=|\bpassword ?= ?|\bwhsec_)\S+/gi, (_, name) => `${name}…`],
  // One wrong character does not make a key public.
  [/[0-9a-z]{56,}|(?:0x)?[0-9a-f]{48,}/gi, (run) => `<${run.length} characters>`],
  // Wallets show a phrase with commas, in quotes or with its words numbered.
  [/\b(?:[a-z]{3,8}["']?(?:,\s*|\s+)(?:\d\d?[.):]?\s*|["'])?){11,}[a-z]{3,8}\b/gi, () => "<a seed phrase>"],
];

/** Quotes rejected input for an error message. Whatever could be a secret is left out, and so is excess length. */
export function quote(text: string): string {
  const safe = withoutSecrets(text);
  return `"${safe.length > MAX_SHOWN ? `${safe.slice(0, MAX_SHOWN)}…` : safe}"`;
}

/** The start of a text, without what could be a key, a seed phrase or a password, and with each URL cut to its host. */
export function withoutSecrets(text: string): string {
  return SECRETS.reduce((safe, [pattern, shown]) => safe.replace(pattern, shown), text.slice(0, MAX_SEARCHED));
}
