/** The first and last block. A list of them is in order, and without overlaps. */
export type Range = readonly [number, number];

export const NO_END: number = Number.MAX_SAFE_INTEGER;

/** The parts of `ranges` that are in none of `holes`. */
export function without(ranges: readonly Range[], holes: readonly Range[]): readonly Range[] {
  return holes.reduce(
    (rest, [holeStart, holeEnd]) =>
      rest
        .flatMap(([start, end]): Range[] => [
          [start, Math.min(end, holeStart - 1)],
          [Math.max(start, holeEnd + 1), end],
        ])
        .filter(([start, end]) => start <= end),
    ranges,
  );
}
