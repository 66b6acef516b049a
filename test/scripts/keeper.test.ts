import { readdirSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { nodeError, startFaultyNode } from "../chain/support.ts";
import { delegate, startRequests } from "../keeper/support.ts";
import { otherMiner } from "../support/chain.ts";
import { startCommand, surety } from "../support/command.ts";
import { startProxy } from "../support/proxy.ts";
import { startReceiver, WEBHOOK_SECRET } from "../support/webhook.ts";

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

  it("alerts once to a node that is down at the start, at the URL in the environment, and waits for it", async () => {
    const [place, receiver] = await Promise.all([startRequests(), startReceiver()]);
    const node = await startFaultyNode(place.rpcUrl, { eth_getBlockByNumber: () => nodeError("down") });
    const options = {
      key: delegate,
      env: { SURETY_WEBHOOK_URL: `${receiver.url}/token`, SURETY_WEBHOOK_SECRET: WEBHOOK_SECRET },
    };
    const start = (...more) => startCommand({ ...place, rpcUrl: node.rpcUrl }, [...args, "--yes", ...more], options);
    const until = (check) => vi.waitFor(check, { timeout: 40_000 });
    place.setBusy(1);
    expect(await start("--once").ended).toMatchObject({ code: 3, stderr: expect.not.stringContaining("token") });

    const { output } = start("--poll-interval", "100ms");
    await until(() => expect(output.stderr).toContain("Error: The node"));
    delete node.rules.eth_getBlockByNumber;
    await until(() => expect(output.stdout).toContain("Denied 1 request"));
    expect(receiver.messages).toMatchObject([{ path: "/token", body: { type: "keeper.NodeUnavailable" } }]);
    expect(readdirSync(join(place.folder, ".surety/keeper")).join()).not.toContain("start-");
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
