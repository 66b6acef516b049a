import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { stringToHex } from "viem";
import { expect, test, vi } from "vitest";
import { csvLine } from "../../scripts/common/terminal/csv.ts";
import { facts, print, printJson, table, tell } from "../../scripts/common/terminal/output.ts";
import { indexerOn, playStory, startWorld, storeAt } from "../indexer/support.ts";
import { serve } from "../server/support.ts";
import { miner } from "../support/chain.ts";
import { databases } from "../support/postgres.ts";
import { holds, textOf } from "./support.ts";

const PIECES = ["\x1b[2J", "\x1b]8;;", "\x9b", "\x07", "\0", "\r", "\n", "\t", "\u202e", "\u2066", "\u2028", "\u200b"];
const hostile = textOf(...PIECES, "\ud800", ..."=+-@;,\"' a\\");
const ACTIVE = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/u;

function captured(write) {
  const spies = [process.stdout, process.stderr].map((stream) => vi.spyOn(stream, "write").mockReturnValue(true));
  write();
  const text = spies.flatMap((spy) => spy.mock.calls.map(([written]) => written)).join("");
  for (const spy of spies) spy.mockRestore();
  return text;
}

test("in a terminal, any text stays on its own line with no control, and JSON keeps its value", () => {
  holds(
    fc.property(hostile, (text) => {
      const shown = captured(() => {
        printJson({ text });
        print(text, facts({ name: text }));
        tell(table([{ header: "A", cell: (row) => `<${row}>` }], [text]));
      }).split("\n");
      expect(shown).toHaveLength(6);
      expect(shown.join("")).not.toMatch(ACTIVE);
      expect(JSON.parse(shown[0])).toEqual({ text });
    }),
  );
});

test("in CSV, any text is one cell, and starts no formula whether commas or semicolons split the line", () => {
  holds(
    fc.property(hostile, (text) => {
      const line = csvLine([1, text, JSON.stringify({ text })]);
      const [cells, ...more] = parse(line);
      expect([cells.length, more, JSON.parse(cells[2])]).toEqual([3, [], { text }]);
      expect(line.slice(0, -2)).not.toMatch(ACTIVE);
      for (const cell of [...cells, ...line.replaceAll('"', "").split(";")]) expect(cell).not.toMatch(/^ *[=+@-]/);
    }),
    1000,
  );
});

test.each(databases)("in $name it is kept whole, reaches no metric, and fails no route", async ({ create }) => {
  const text = `${PIECES.join("")}'); drop table events; -- %_\\ "} 1 <script>`;
  const world = await startWorld();
  await playStory(world);
  await world.set(stringToHex(text), stringToHex(text));
  const store = await storeAt(await create());
  await (await indexerOn(world.rpcUrl, store, { contracts: world.contracts })).catchUp();
  const { url, get } = await serve(store);

  const { paths } = await get("/openapi.json");
  const values = [text, "' or 1=1 --", "9".repeat(30), "1_".repeat(3), "__proto__"].map(encodeURIComponent);
  const good = { address: world.address, id: "1", netuid: "1", miner: miner.address };
  let asked = 0;
  for (const [template, { get: route }] of Object.entries(paths)) {
    for (const { name, in: place } of route.parameters ?? []) {
      for (const value of [...values, "%ff%c3"]) {
        const path = template.replace(/\{(\w+)\}/g, (_, part) => (part === name ? value : (good[part] ?? "1")));
        const response = await fetch(`${url}${path}${place === "query" ? `?${name}=${value}` : ""}`);
        await response.arrayBuffer();
        expect([200, 400, 404], `${template} ${name}=${value}`).toContain(response.status);
        expect(response.headers.get("content-type")).toMatch(/^application\/json/);
        asked++;
      }
    }
  }
  expect(asked).toBeGreaterThan(100);

  const eventsPath = Object.keys(paths).find((path) => path.endsWith("/events"));
  expect(JSON.stringify(await get(`${eventsPath}?event=ValueChanged`))).toContain(JSON.stringify(text));
  const metrics = (await (await fetch(`${url}/metrics`)).text()).split("\n");
  const samples = metrics.filter((line) => line !== "" && !line.startsWith("# "));
  expect(samples.filter((line) => !/^surety_\w+(\{(\w+="\w+",?)+\})? [\d.e+-]+$/.test(line))).toEqual([]);
});
