import { expect, test, vi } from "vitest";
import { NodeError } from "../../../src/errors.ts";
import { withRequests } from "../../scripts/support.ts";

vi.mock("node:timers/promises", async (original) => {
  const timers = await original();
  return { ...timers, setTimeout: (_, ...rest) => timers.setTimeout(0, ...rest) };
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

test("it also outlives one that begins while it prepares the payout", async () => {
  const { chain, clientOf, skipTime } = await withRequests(["1"]);
  const onWait = () => {
    vi.spyOn(chain, "balance").mockRejectedValueOnce(new NodeError("It is away."));
    void skipTime(3601);
  };
  const onOutage = vi.fn();
  expect((await clientOf().finalizeWhenDue(1, { onWait, onOutage })).results).toHaveLength(1);
  expect(onOutage).toHaveBeenCalledOnce();
});

test("its signal ends it", async () => {
  const { clientOf } = await withRequests(["1"]);
  const stop = new AbortController();
  const waiting = clientOf().finalizeWhenDue(1, {
    signal: stop.signal,
    onWait: () => stop.abort(new Error("Enough.")),
  });
  await expect(waiting).rejects.toThrow("Enough.");
});

test("it gives up on a node that never answers", async () => {
  const { chain, clientOf } = await withRequests(["1"]);
  vi.spyOn(chain, "head").mockRejectedValue(new NodeError("It is away."));
  await expect(clientOf().finalizeWhenDue(1)).rejects.toThrow("It is away.");
});
