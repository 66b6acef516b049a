import { expect, test, vi } from "vitest";
import { NodeError } from "../../src/errors.ts";
import { withRequests } from "../scripts/support.ts";

vi.mock("node:timers/promises", async (original) => {
  const timers = await original();
  return { ...timers, setTimeout: (ms, ...rest) => timers.setTimeout(ms === 500 ? 0 : ms, ...rest) };
});

test("a wait for a deadline outlives a long outage of the node before it", async () => {
  const { chain, clientOf, skipTime } = await withRequests(["1"]);
  const head = vi.spyOn(chain, "head");
  const onWait = () => {
    for (let poll = 0; poll < 100; poll++) head.mockRejectedValueOnce(new NodeError("It is away."));
    head.mockImplementationOnce(() => skipTime(3601).then(() => chain.head()));
  };
  const onOutage = vi.fn();
  expect((await clientOf().finalizeWhenDue(1, { onWait, onOutage })).results).toHaveLength(1);
  expect(onOutage).toHaveBeenCalledOnce();
});

test("it gives up on a node that never answers", async () => {
  const { chain, clientOf } = await withRequests(["1"]);
  vi.spyOn(chain, "head").mockRejectedValue(new NodeError("It is away."));
  await expect(clientOf().finalizeWhenDue(1)).rejects.toThrow("It is away.");
});
