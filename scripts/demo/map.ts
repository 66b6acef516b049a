import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { DeploymentRecord } from "../../src/index.ts";
import { deployMap, MapClient, readMapSettings } from "../../src/index.ts";
import { showChange } from "../map/common.ts";
import type { Stage } from "./stage.ts";

const DAY = 86_400;

/** Deploy, a sync, a rerun that sends nothing, and a change that falls due. */
export async function playMap(stage: Stage): Promise<void> {
  const { chain } = stage;
  const ownerKey = stage.sender(4);

  stage.scene("The subnet owner deploys a Map, and syncs a settings file into it.");
  const [{ address }] = (await deployMap(chain, ownerKey)).results as [DeploymentRecord];
  const [owner, node] = [new MapClient(chain, address, ownerKey), new MapClient(chain, address)];
  const tomorrow = new Date(((await chain.now()) + DAY) * 1000).toISOString();
  const file = join(stage.folder, "settings.json");
  await writeFile(
    file,
    `{
      "SCORE_MULTIPLIER": {"items": [{"value": 1.15}, {"value": 3.0, "effective_from": "${tomorrow}"}]},
      "COMMIT_REVEAL": {"items": [{"value": true}]},
      "REGION": {"items": [{"value": "eu"}]}
    }`,
  );
  const { settings } = await readMapSettings([file]);
  stage.show((await owner.sync(settings)).results.map(showChange));
  stage.check("A second sync sends nothing.", (await owner.sync(settings)).transactions.length === 0);

  stage.scene("A day later a scheduled value is due, and the same file changes that key alone.");
  await stage.skipTime(DAY);
  stage.show((await owner.sync(settings)).results.map(showChange));
  const values = (await node.list()).map(({ value }) => value).join(", ");
  stage.check(`A node reads each value as the file spells it: ${values}.`, values === 'true, "eu", 3.0');
}
