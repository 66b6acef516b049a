import fc from "fast-check";
import { expect } from "vitest";
import { InputError } from "../../src/errors.ts";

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
