const MAX_SHOWN = 80;

/** Quotes rejected input for an error message. Whatever could be a private key is left out, and so is excess length. */
export function quote(text: string): string {
  const withoutKeys = text.replace(/(0x)?[0-9a-f]{60,}/gi, (hex) => `<${hex.length} hex characters>`);
  return `"${withoutKeys.length > MAX_SHOWN ? `${withoutKeys.slice(0, MAX_SHOWN)}…` : withoutKeys}"`;
}
