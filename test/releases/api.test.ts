import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { openStore } from "../../src/indexer/store/store.ts";
import { serve } from "../server/support.ts";
import { scratchFolder } from "../support/chain.ts";
import { broken, expectKept } from "./support.ts";
import { apiPromises } from "./surface/openapi.ts";

async function readDocument() {
  const store = await openStore(join(scratchFolder(), "index.db"));
  onTestFinished(() => store.close());
  return (await fetch(`${(await serve(store)).url}/openapi.json`)).json();
}

test("the HTTP API keeps every route, parameter and field", async () => {
  const today = `${JSON.stringify(await readDocument(), null, 1)}\n`;
  expectKept("openapi.json", today, (text) => [...apiPromises(JSON.parse(text))]);
});

test("a lost route, a lost field or a newly required parameter breaks a promise, and new prose does not", async () => {
  const released = await readDocument();
  const brokenBy = (change) => {
    const changed = structuredClone(released);
    change(changed.paths["/v1/reclaims"].get, changed);
    return broken(apiPromises(released), apiPromises(changed));
  };

  expect(brokenBy((_, { paths }) => delete paths["/v1/subnet"])).toContain("get /v1/subnet 200 .data.totalCollateralTao");
  expect(brokenBy((_, { components }) => delete components.schemas.Meta.properties.stale)).toContain(
    "get /v1/reclaims 200 .meta.stale is boolean",
  );
  expect(brokenBy(({ parameters }) => Object.assign(parameters[0], { required: true }))).toHaveLength(1);
  expect(brokenBy((route) => Object.assign(route, { summary: "Other words." }))).toEqual([]);
});
