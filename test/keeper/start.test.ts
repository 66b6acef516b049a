import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { NodeError } from "../../src/errors.ts";
import { openKeeper, openUnattended } from "../../src/keeper/index.ts";
import { miner, validator } from "../support/chain.ts";
import { startReceiver, WEBHOOK_SECRET } from "../support/webhook.ts";
import { startRequests } from "./support.ts";

it("goes on posting the alert of an outage at its start, if the receiver is down for longer than the node", async () => {
  let status = 503;
  const [place, receiver] = await Promise.all([
    startRequests(),
    startReceiver((response) => response.writeHead(status).end()),
  ]);
  const webhook = { url: receiver.url, secret: WEBHOOK_SECRET };
  const stateDirectory = join(place.folder, "keeper");
  const options = { stateDirectory, webhook, role: "miner", node: place.rpcUrl, contract: null, once: true };

  await expect(openUnattended(() => Promise.reject(new NodeError("It is down.")), options)).rejects.toThrow("down");
  const open = () => openKeeper(place.chain, place.address, place.senderOf(miner), options);
  const keeper = await openUnattended(open, options);
  const [refused] = receiver.messages.splice(0);
  status = 204;
  await keeper.once();
  await keeper.once();

  expect(receiver.messages).toMatchObject([{ id: refused.id, body: { type: "keeper.NodeUnavailable" } }]);
  expect(readdirSync(stateDirectory).join()).not.toContain("start-");
});

it("gives a program a validator's keeper, and refuses a key that cannot deny", async () => {
  const { chain, address, senderOf, folder, busy, setBusy } = await startRequests();
  const warnings = [];
  const options = { role: "validator", busy, stateDirectory: folder, onWarning: (text) => warnings.push(text) };
  setBusy(2);

  await expect(openKeeper(chain, address, senderOf(miner), options)).rejects.toMatchObject({ code: "NotTrustee" });
  const keeper = await openKeeper(chain, address, senderOf(validator), options);

  expect(await keeper.once()).toMatchObject({ actions: [{ name: "deny", reclaimRequestIds: [2] }], errors: [] });
  expect(warnings).toEqual([expect.stringContaining("can also slash")]);
});
