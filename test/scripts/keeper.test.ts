import { readdirSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { delegate, startRequests } from "../keeper/support.ts";
import { otherMiner } from "../support/chain.ts";
import { startCommand, surety } from "../support/command.ts";
import { startProxy } from "../support/proxy.ts";

const args = ["keeper", "validator", "--busy", "busy.json"];

describe("surety keeper", () => {
  it("needs a key that may deny and a yes, and exits non-zero without its list", async () => {
    const place = await startRequests();
    const run = (key, ...more) => surety(place, [...args, "--once", "--json", ...more], { key });

    expect((await run(otherMiner, "--yes")).json.error.code).toBe("NotTrustee");
    expect((await run(delegate)).json.error.code).toBe("ConfirmationNeeded");
    expect(await run(delegate, "--yes")).toMatchObject({
      code: 2,
      json: { alerts: [{ type: "keeper.BusyListUnusable" }] },
    });
  });

  it("after kill -9 resumes the transaction in flight, though the list has grown, and stops on a signal", async () => {
    const place = await startRequests();
    const signed = new Set();
    const proxy = await startProxy(place.rpcUrl, ({ calls, forward }) => {
      const raw = calls.find(({ method }) => method === "eth_sendRawTransaction")?.params[0];
      if (raw === undefined) return forward();
      const isFirst = signed.size === 0;
      signed.add(raw);
      return isFirst ? void first.child.kill("SIGKILL") : forward();
    });
    const start = () => startCommand({ ...place, rpcUrl: proxy.rpcUrl }, [...args, "--yes"], { key: delegate });
    place.setBusy(1);
    const first = start();
    await first.ended;

    // This spares the wait for the dead keeper's lock to expire.
    const folder = join(place.folder, ".surety/keeper");
    utimesSync(
      join(
        folder,
        readdirSync(folder).find((name) => name.endsWith(".lock")),
      ),
      0,
      0,
    );
    place.setBusy(1, 2);
    const second = start();
    await vi.waitFor(() => expect(second.output.stdout).toContain("(2)"), { timeout: 40_000 });
    second.child.kill("SIGTERM");

    expect(await second.ended).toMatchObject({ code: 0, stdout: expect.stringContaining("Denied 1 request (1)") });
    expect([signed.size, await place.openIds()]).toEqual([2, [3]]);
  });
});
