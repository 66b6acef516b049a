import { expect, test } from "vitest";
import { stranger } from "../support/chain.ts";
import { openIds, run, withRequests } from "./support.ts";

test("a closed request does not spoil a batch, and a late denial is refused", async () => {
  const place = await withRequests(["1", "1", "1"]);
  await place.clientOf().deny(2);
  const { json, stderr } = await run(place, "deny --reclaim-request-id 1 2 -y --json");
  expect(json).toMatchObject({ denied: [{ reclaimRequestId: 1, amountTao: "1" }], skipped: [2] });
  expect(stderr).toContain("Skipped, as closed or past the deadline: 2");

  await place.skipTime(3601);
  const late = await run(place, "deny --reclaim-request-id 3 -y --json");
  expect([late.code, late.json.error.code]).toEqual([1, "PastDenyTimeout"]);
  expect(await openIds(place)).toEqual([3]);
});

test("a delegate denies until it is cleared", async () => {
  const place = await withRequests(["1", "1"]);
  const deny = (id) => run(place, `deny --reclaim-request-id ${id} -y`, { key: stranger });

  await run(place, `delegate set ${stranger.address} -y`);
  expect((await deny(1)).code).toBe(0);
  await run(place, "delegate clear -y");
  expect(await deny(2)).toMatchObject({ code: 1, stderr: expect.stringContaining("NotTrustee") });
  expect(await openIds(place)).toEqual([2]);
});
