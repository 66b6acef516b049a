import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { splitTao, utc } from "../format.ts";
import { Tao } from "./values.tsx";

export interface Point {
  time: number;
  totalTao: string;
}

const [HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [210, 52, 10, 10, 26];
const DAY = 86_400;
const TIME_STEPS = [60, 300, 900, 3600, 3 * 3600, 6 * 3600, 12 * 3600, DAY, 2 * DAY, 7 * DAY, 14 * DAY];
const PIXELS_PER_LABEL = 64;

/** A total over time, as steps. Floats only place the line: every figure that is read out is the exact one. */
export function Chart({ points }: { points: readonly [Point, ...Point[]] }): VNode {
  const frame = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(600);
  const [chosenTime, setChosenTime] = useState<number>();
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => setWidth(entry?.contentRect.width ?? 0));
    if (frame.current !== null) observer.observe(frame.current);
    return () => observer.disconnect();
  }, []);

  const [first] = points;
  const last = points.at(-1) ?? first;
  const span = Math.max(1, last.time - first.time);
  const levels = levelsUpTo(Math.max(...points.map(({ totalTao }) => Number(totalTao))));
  const x = (time: number): number => LEFT + ((time - first.time) / span) * (width - LEFT - RIGHT);
  const y = (tao: number | string): number =>
    HEIGHT - BOTTOM - (Number(tao) / (levels.at(-1) ?? 1)) * (HEIGHT - BOTTOM - TOP);
  const steps = points.map(({ time, totalTao }) => `H${x(time)}V${y(totalTao)}`).join("");
  const line = `M${LEFT} ${y(first.totalTao)}${steps}H${width - RIGHT}`;

  const index = Math.max(
    0,
    points.findLastIndex(({ time }) => time <= (chosenTime ?? last.time)),
  );
  const chosen = points[index] ?? last;
  const timeStep = timeStepFor(span / Math.max(1, (width - LEFT) / PIXELS_PER_LABEL));
  const times = Array.from(
    { length: Math.ceil(span / timeStep) },
    (_, count) => (Math.ceil(first.time / timeStep) + count) * timeStep,
  ).filter((time) => x(time) < width - 2 * RIGHT);
  const point = ({ offsetX }: PointerEvent): void =>
    setChosenTime(first.time + ((offsetX - LEFT) / (width - LEFT - RIGHT)) * span);

  return (
    <div class="chart" ref={frame}>
      <p class="readout" aria-hidden="true">
        <Tao amount={chosen.totalTao} unit /> <span class="muted">at {utc(chosen.time)}</span>
      </p>
      <input
        class="unseen"
        type="range"
        aria-label="Moment shown on the chart"
        aria-valuetext={describe(chosen)}
        max={points.length - 1}
        value={index}
        onInput={({ currentTarget }) => setChosenTime(points[currentTarget.valueAsNumber]?.time)}
        onBlur={() => setChosenTime(undefined)}
      />
      <svg
        height={HEIGHT}
        role="img"
        aria-label={`Total collateral, from ${describe(first)} to ${describe(last)}`}
        onPointerDown={point}
        onPointerMove={point}
        onPointerLeave={({ pointerType }) => pointerType === "mouse" && setChosenTime(undefined)}
      >
        {levels.map((level) => (
          <g key={level}>
            <path class="grid" d={`M${LEFT} ${y(level)}H${width - RIGHT}`} />
            <text x={LEFT - 8} y={y(level) + 4} text-anchor="end">
              {level.toLocaleString("en", {
                notation: level < 10_000 ? "standard" : "compact",
                maximumSignificantDigits: 3,
              })}
            </text>
          </g>
        ))}
        {times.map((time) => (
          <text key={time} x={x(time)} y={HEIGHT - 6} text-anchor="middle">
            {time % DAY === 0
              ? new Date(time * 1000).toLocaleDateString("en", { month: "short", day: "numeric", timeZone: "UTC" })
              : utc(time).slice(11, 16)}
          </text>
        ))}
        <path class="area" d={`${line}V${y(0)}H${LEFT}z`} />
        <path class="line" d={line} />
        {chosenTime !== undefined && <path class="cursor" d={`M${x(chosen.time)} ${TOP}V${y(0)}`} />}
        <circle cx={x(chosen.time)} cy={y(chosen.totalTao)} r="4" />
      </svg>
    </div>
  );
}

function describe({ time, totalTao }: Point): string {
  return `${splitTao(totalTao).join("")} TAO at ${utc(time)}`;
}

/** Round values from zero to at least `highest`. */
function levelsUpTo(highest: number): number[] {
  const rough = (highest || 1) / 4;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 2.5, 5].find((factor) => factor * power >= rough) ?? 10);
  return Array.from({ length: Math.ceil((highest || 1) / step) + 1 }, (_, count) => count * step);
}

function timeStepFor(seconds: number): number {
  return TIME_STEPS.find((step) => step >= seconds) ?? Math.ceil(seconds / (30 * DAY)) * 30 * DAY;
}
