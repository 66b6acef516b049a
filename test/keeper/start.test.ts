import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { NodeError } from "../../src/errors.ts";
import { minerRole } from "../../src/keeper/miner.ts";
import { startOrAlert } from "../../src/keeper/start.ts";
import { WebhookSender } from "../../src/webhook/sender.ts";
import { miner } from "../support/chain.ts";
import { startReceiver, WEBHOOK_SECRET } from "../support/webhook.ts";
import { startRequests } from "./support.ts";

it("goes on posting the alert of an outage at its start, if the receiver is down for longer than the node", async () => {
  let status = 503;
  const [place, receiver] = await Promise.all([
    startRequests(),
    startReceiver((response) => response.writeHead(status).end()),
  ]);
  const webhook = new WebhookSender({ url: receiver.url, secret: WEBHOOK_SECRET });
  const stateDirectory = join(place.folder, "keeper");
  const options = { stateDirectory, webhook, role: "miner", node: place.rpcUrl, contract: null, onError() {} };

  await expect(startOrAlert(options, () => Promise.reject(new NodeError("It is down.")))).rejects.toThrow("down");
  const keeper = await startOrAlert(options, () =>
    place.keeperOf(miner, minerRole({ exitOnUpgrade: false }), { webhook }),
  );
  const [refused] = receiver.messages.splice(0);
  status = 204;
  await keeper.once();
  await keeper.once();

  expect(receiver.messages).toMatchObject([{ id: refused.id, body: { type: "keeper.NodeUnavailable" } }]);
  expect(readdirSync(stateDirectory).join()).not.toContain("start-");
});
