const MAX_SHOWN = 80;
const MAX_SEARCHED = 2000;

/** Quotes rejected input for an error message. Whatever could be a secret is left out, and so is excess length. */
export function quote(text: string): string {
  const safe = withoutSecrets(text);
  return `"${safe.length > MAX_SHOWN ? `${safe.slice(0, MAX_SHOWN)}…` : safe}"`;
}

/** The start of a text, without what could be a private key, and with each URL cut down to its host. */
export function withoutSecrets(text: string): string {
  return text
    .slice(0, MAX_SEARCHED)
    .replace(/(0x)?[0-9a-f]{48,}/gi, (hex) => `<${hex.length} hex characters>`)
    .replace(/:\/\/(?:\S*@)?([^\s/?#']*)[^\s']*/g, "://$1");
}
