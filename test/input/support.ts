import fc from "fast-check";
import { expect } from "vitest";
import { InputError, SuretyError } from "../../src/errors.ts";

export const holds = (property, numRuns = 300) => fc.assert(property, { seed: 51, numRuns });

/** Text made of the pieces that a parser cares about, and of anything else. */
export const textOf = (...pieces: string[]) =>
  fc.oneof(fc.string({ unit: fc.constantFrom(...pieces), maxLength: 14 }), fc.string({ unit: "binary" }));

/** The result, or nothing if the input was refused properly. Any other error fails the test. */
export function readOrRefuse(read) {
  try {
    return read();
  } catch (error) {
    expect(error).toBeInstanceOf(InputError);
    expect(error.hint).toBeTruthy();
    return undefined;
  }
}

/** As `readOrRefuse`, for a reader that may wait, or refuse with any of Surety's errors. */
export async function settles(read) {
  try {
    return await read();
  } catch (error) {
    if (!(error instanceof SuretyError)) throw error;
    return undefined;
  }
}

const awkward = [{ toString: 1 }, [{ toString: 1 }], [null], null, undefined, "", "0x", "constructor", -1, 0.5, 1e300];

/** The JSON text of a good value with one part, at any depth, replaced or removed. Random text never gets that far. */
export function damagedJson(good) {
  const pathsOf = (value) => [
    [],
    ...(typeof value === "object" && value !== null
      ? Object.entries(value).flatMap(([key, part]) => pathsOf(part).map((path) => [key, ...path]))
      : []),
  ];
  const replaced = (value, [key, ...rest], part) =>
    key === undefined ? part : Object.assign(structuredClone(value), { [key]: replaced(value[key], rest, part) });
  return fc
    .tuple(fc.constantFrom(...pathsOf(good)), fc.oneof(fc.constantFrom(...awkward), fc.jsonValue({ maxDepth: 1 })))
    .map(([path, part]) => JSON.stringify(replaced(good, path, part)) ?? "");
}
