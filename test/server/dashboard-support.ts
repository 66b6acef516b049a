import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";
import { expect, onTestFinished } from "vitest";
import { Stage } from "../../scripts/demo/stage.ts";
import { registerSubnet } from "../../scripts/demo/subnet-cast.ts";
import { startDevnet } from "../../src/devnet/index.ts";
import { CollateralClient } from "../../src/index.ts";
import { Indexer, openStore } from "../../src/indexer/index.ts";
import { startServer } from "../../src/server/server.ts";

const executablePath = (process.env.PATH ?? "")
  .split(delimiter)
  .map((folder) => join(folder, "chromium"))
  .find(existsSync);

/** CI sets SURETY_REQUIRE_SERVICES=1, so that a missing browser fails the tests instead. */
export const skipChromium = process.env.SURETY_REQUIRE_SERVICES !== "1" && executablePath === undefined;
if (skipChromium) console.warn("Chromium is not installed, so the dashboard's tests are skipped.");

export function launchChromium() {
  if (executablePath === undefined) throw new Error("There is no chromium on PATH.");
  const off = ["gpu", "quic", "background-networking", "component-update", "sync"];
  return chromium.launch({ executablePath, args: ["--no-first-run", ...off.map((name) => `--disable-${name}`)] });
}

/** Validators at UIDs 0 and 1, miners at 2 and 3, and a server over an index that the tests advance themselves. */
export async function startSubnet() {
  const folder = mkdtempSync(join(tmpdir(), "surety-test-"));
  const devnet = await startDevnet();
  const stage = await Stage.on(devnet, folder, () => {});
  const { validators, miners } = await registerSubnet(stage, [1800, 86_400], 2);
  const store = await openStore(join(folder, "index.db"));
  const indexer = await Indexer.open(stage.chain, store, { contracts: validators.map(({ record }) => record) });
  const server = await startServer({ store, port: 0, staleAfter: 3600 });
  const clientOf = (miner, validator) => new CollateralClient(stage.chain, validator.record.address, miner);
  const close = async () => {
    await server.close();
    await Promise.all([store.close(), devnet.close()]);
    rmSync(folder, { recursive: true, force: true });
  };
  return { url: server.url, stage, validators, miners, store, indexer, clientOf, close };
}

/** Opens a page. The test fails if it asks another origin for anything, throws, or breaks the security policy. */
export async function openPage(context, url) {
  const page = await context.newPage();
  const faults = [];
  page.on("request", (request) => new URL(request.url()).origin === new URL(url).origin || faults.push(request.url()));
  page.on("pageerror", (error) => faults.push(error.message));
  page.on(
    "console",
    (message) => /Content.Security.Policy|Trusted/i.test(message.text()) && faults.push(message.text()),
  );
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);
  return page;
}

/** Waits until the text is there. The page reads again whenever it is shown, which spares the wait for its timer. */
export function shows(locator, text) {
  const read = async () => {
    await locator.page().evaluate(() => document.dispatchEvent(new Event("visibilitychange")));
    return (await locator.innerText()).replace(/\s+/g, " ");
  };
  return expect.poll(read, { timeout: 30_000, interval: 200 }).toMatch(text);
}

/** The lowest WCAG contrast of any text on the page against what is behind it. It runs in the browser. */
export function lowestContrast() {
  const luminance = (colour) =>
    colour
      .match(/[\d.]+/g)
      .slice(0, 3)
      .map((value) => (value / 255 <= 0.04045 ? value / 255 / 12.92 : ((value / 255 + 0.055) / 1.055) ** 2.4))
      .reduce((sum, value, index) => sum + value * [0.2126, 0.7152, 0.0722][index], 0.05);
  const behind = (element) => {
    const colour = getComputedStyle(element).backgroundColor;
    return colour === "rgba(0, 0, 0, 0)" ? behind(element.parentElement) : colour;
  };
  const ratios = [...document.querySelectorAll("#app *")]
    .filter((element) => [...element.childNodes].some((node) => node.nodeType === Node.TEXT_NODE))
    .map((element) => luminance(getComputedStyle(element).color) / luminance(behind(element)));
  return Math.min(...ratios.map((ratio) => Math.max(ratio, 1 / ratio)));
}
