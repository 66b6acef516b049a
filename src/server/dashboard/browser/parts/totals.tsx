import type { VNode } from "preact";
import type { Answer } from "../../../envelope.ts";
import type { TotalPoint } from "../../../schemas.ts";
import { useApi } from "../api.ts";
import { chainTime } from "../clock.ts";
import { Chart } from "./chart.tsx";
import { Card, Choices, chosen, Loaded } from "./sections.tsx";

const RANGES = { all: "All", month: "30 days", week: "7 days", day: "24 hours" };
const HOURS = { all: undefined, month: 720, week: 168, day: 24 };

export function Totals({ contract }: { contract?: string }): VNode {
  const hours = HOURS[chosen("range", RANGES)];
  const fromTime = hours && (Math.floor(chainTime() / 3600) - hours) * 3600;
  const reading = useApi<Answer<TotalPoint[]>>("totals", { contract, fromTime });
  return (
    <Card title="Collateral over time" aside={<Choices name="range" of={RANGES} />}>
      <Loaded reading={reading}>
        {({ data }) => {
          const points = data.map(({ blockTime, totalCollateralTao }) => ({
            time: Math.max(blockTime, fromTime ?? 0),
            totalTao: totalCollateralTao,
          }));
          // The chart tells points apart by their time, which blocks can share.
          const [first, ...others] = points.filter(({ time }, index) => time !== points[index + 1]?.time);
          if (first === undefined || data.every(({ totalCollateralTao }) => totalCollateralTao === "0")) {
            return <p class="placeholder">No collateral was held in this period.</p>;
          }
          return <Chart points={[first, ...others]} />;
        }}
      </Loaded>
    </Card>
  );
}
