import { expect, test } from "vitest";
import { md5OfUrl } from "../../../src/ledger/evidence.ts";
import { MD5_OF_ABC, startEvidenceServer } from "./evidence-server.ts";

test("a download follows a redirect", async () => {
  expect(await md5OfUrl(`${(await startEvidenceServer()).origin}/moved`)).toBe(MD5_OF_ABC);
});

test.each([
  ["missing", "the server answered 404"],
  ["huge", "larger than 64 MiB"],
  ["endless", "larger than 64 MiB"],
])("a download that is %s gives no checksum", async (path, why) => {
  await expect(md5OfUrl(`${(await startEvidenceServer()).origin}/${path}`)).rejects.toThrow(why);
});

test("only plain http and https are downloaded", async () => {
  const { origin, requested } = await startEvidenceServer();
  await expect(md5OfUrl("data:,abc")).rejects.toThrow("not http or https");
  await expect(md5OfUrl(origin.replace("//", "//me:hunter2@"))).rejects.toThrow(`"${origin}" could not be downloaded`);
  expect(requested).toEqual([]);
});
