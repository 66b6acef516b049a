import { once } from "node:events";
import { utimesSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { readBusy } from "../../src/keeper/busy.ts";
import { miner, scratchFolder, uuid } from "../support/chain.ts";

const document = (busy, updatedAt = new Date()) => JSON.stringify({ updatedAt, busy });

function fileOf(text) {
  const path = join(scratchFolder(), "busy");
  writeFileSync(path, text);
  return path;
}

describe("the busy list", () => {
  it.each([
    [document([]), "executor", []],
    [document([uuid(10).toUpperCase()]), "executor", [uuid(10)]],
    [`\ufeffGPU;Executor UUID\r\nH100;${uuid(1)}\r\n`, "executor", [uuid(1)]],
    [`miner\n${miner.address.toLowerCase()}`, "miner", [miner.address]],
  ])("reads %j", async (text, scope, expected) => {
    expect([...(await readBusy(fileOf(text), scope, 600))]).toEqual(expected);
  });

  it.each([
    ["", "is empty"],
    ["[]", "no rows"],
    ["executor_uuid\n", "no rows"],
    ['{"error": "down"}', 'needs a "busy" list'],
    ['{"busy": []}', "updatedAt"],
    [document([null]), "not a UUID"],
    [document([], new Date(0)), "stale"],
    [document([], Date.now()), "future"],
    [`executor_uuid\n${uuid(1).slice(0, 20)}`, "line 2"],
    [`${uuid(1)}\nexecutor_uuid\n${uuid(2)}`, "above the header"],
  ])("refuses %j", async (text, message) => {
    await expect(readBusy(fileOf(text), "executor", 600)).rejects.toThrow(message);
  });

  it("dates a table by its file", async () => {
    const path = fileOf(`uuid\n${uuid(1)}`);
    utimesSync(path, 1000, 1000);
    await expect(readBusy(path, "executor", 600)).rejects.toThrow("stale");
  });

  it("logs in to a URL, bounds it, and never repeats its credentials", async () => {
    const bodies = { "/good": document([uuid(1)]), "/undated": `uuid\n${uuid(1)}`, "/huge": " ".repeat(17 << 20) };
    const server = createServer(({ headers, url }, response) => {
      response.writeHead(headers.authorization === `Basic ${btoa("me:s@cret")}` ? 200 : 401).end(bodies[url]);
    }).listen(0, "127.0.0.1");
    await once(server, "listening");
    onTestFinished(() => server.close().closeAllConnections());
    const host = `127.0.0.1:${server.address().port}`;
    const read = (path, password = "s%40cret") => readBusy(`http://me:${password}@${host}${path}`, "executor", 600);

    expect(await read("/good")).toEqual(new Set([uuid(1)]));
    await expect(read("/undated")).rejects.toThrow("how old");
    await expect(read("/huge")).rejects.toThrow("16 MiB");
    await expect(read("/?token=x", "wrong")).rejects.toMatchObject({
      message: `The list at http://${host} could not be read: HTTP 401.`,
    });
  });
});
