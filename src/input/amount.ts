import { formatUnits } from "viem";
import { InputError } from "../errors.ts";
import { quote } from "./quote.ts";

/** One rao in wei: the smallest amount that the chain moves. */
export const RAO: bigint = 10n ** 9n;

const TAO_DECIMALS = 18;
const RAO_DECIMALS = 9;
const MAX_SUPPLY: bigint = 21_000_000n * 10n ** 18n;
const MAX_LENGTH = 100;

/** Reads an amount of TAO as people write it (`1.5`, `1.5 TAO`, `τ1.5`, `1e-05`), exactly, into wei. It never rounds. */
export function parseTao(text: string): bigint {
  const number = withoutUnit(text);
  const refuse = (why: string, hint: string): InputError =>
    new InputError(`The amount ${quote(text)} ${why}.`, { code: "BadAmount", hint });

  if (/^[\d.]*,[\d.,]*$/.test(number)) {
    throw refuse("has a comma, which is ambiguous", "Use a point for decimals and no thousands separator.");
  }
  if (/^\d{1,3}([\s'’.]\d{3})+[.,]\d+$|^\d{1,3}([\s'’]\d{3})+$/.test(number)) {
    throw refuse("has a thousands separator", "Leave it out, and use a point for decimals.");
  }
  if (/^[-−]\s*[\d.]/.test(number)) throw refuse("is negative", "Give an amount above zero.");

  const [, whole = "", fraction = "", exponent = "0"] =
    /^\+?(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,2}))?$/i.exec(number) ?? [];
  if (whole + fraction === "" || number.length > MAX_LENGTH) {
    throw refuse("is not a number of TAO", "Write it like 1.5 or 1.5 TAO.");
  }

  const scaled = BigInt(whole + fraction) * 10n ** BigInt(RAO_DECIMALS + Math.max(0, Number(exponent)));
  const divisor = 10n ** BigInt(fraction.length + Math.max(0, -Number(exponent)));
  if (scaled % divisor !== 0n) {
    throw refuse("has more than nine decimals", "The chain moves whole rao only, and one rao is 0.000000001 TAO.");
  }
  const wei = (scaled / divisor) * RAO;
  if (wei > MAX_SUPPLY) throw refuse("is more TAO than exists", "Give it in TAO, not in rao or wei.");
  return wei;
}

/** Writes wei as an exact decimal number of TAO, with no unit. */
export function formatTao(wei: bigint): string {
  return formatUnits(wei, TAO_DECIMALS);
}

/** Refuses an amount in wei that the chain would round, or that is not above zero. */
export function assertWholeRao(wei: bigint): void {
  if (wei <= 0n) {
    throw new InputError("The amount is not above zero.", { code: "AmountZero", hint: "Give at least one rao." });
  }
  if (wei % RAO !== 0n) {
    throw new InputError(`The amount ${wei} wei is not a whole number of rao.`, {
      code: "NotWholeRao",
      hint: "Amounts are in wei (1e18 to the TAO), and must be multiples of 1e9.",
    });
  }
}

export function withoutUnit(text: string): string {
  const trimmed = text.trim();
  const withoutSuffix = trimmed.replace(/(τ|tao)$/i, "");
  return (withoutSuffix === trimmed ? trimmed.replace(/^(τ|tao)/i, "") : withoutSuffix).trim();
}

/** An amount in a sentence: "1.5 TAO". */
export function tao(wei: bigint): string {
  return `${formatTao(wei)} TAO`;
}
