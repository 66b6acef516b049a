const DECIMALS = 18;
const UNITS = [
  [86_400, "d"],
  [3600, "h"],
  [60, "m"],
  [1, "s"],
] as const;

export function toWei(tao: string): bigint {
  const [whole = "", fraction = ""] = tao.split(".");
  return BigInt(whole + fraction.padEnd(DECIMALS, "0"));
}

/** An amount's grouped whole part, and all of its fraction with the point. */
export function splitTao(tao: string): [whole: string, fraction: string] {
  const [whole = "", fraction = ""] = tao.split(".");
  return [BigInt(whole).toLocaleString("en"), `.${fraction.padEnd(2, "0")}`];
}

/** In its largest units, rounded down: `2d 5h`, `4m 7s`. */
export function duration(seconds: number, units = 2): string {
  const counts = UNITS.map(([size, name], index) => ({
    count: Math.floor((seconds % (UNITS[index - 1]?.[0] ?? Infinity)) / size),
    name,
  }));
  const largest = counts.findIndex(({ count }) => count > 0);
  const shown = counts.slice(largest, largest + units).filter(({ count }) => count > 0);
  return shown.map(({ count, name }) => `${count}${name}`).join(" ") || "0s";
}

export function utc(unixSeconds: number): string {
  const date = new Date(unixSeconds * 1000);
  return Number.isNaN(date.getTime())
    ? "a time out of range"
    : `${date.toISOString().slice(0, -8).replace("T", " ")} UTC`;
}

export function plural(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** Spells out controls and invisible characters, which could reorder or hide the text around them. */
export function visible(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu,
    (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`,
  );
}

/** The URL, if the text is plainly http(s): nothing hidden in it, and no user name to pose as a host. */
export function webUrl(text: string): URL | undefined {
  if (!/^https?:\/\/[^\s\\]+$/i.test(text) || visible(text) !== text || !URL.canParse(text)) return undefined;
  const url = new URL(text);
  return url.username === "" && url.password === "" ? url : undefined;
}
