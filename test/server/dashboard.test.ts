import { join } from "node:path";
import { toHex } from "viem";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { parseTao } from "../../src/index.ts";
import { openStore } from "../../src/indexer/index.ts";
import { utc } from "../../src/server/dashboard/browser/format.ts";
import { startServer } from "../../src/server/server.ts";
import { scratchFolder, uuid } from "../support/chain.ts";
import { launchChromium, lowestContrast, openPage, shows, skipChromium, startSubnet } from "./dashboard-support.ts";

const LINK = "https://example.com/report.json";
const NOT_LINKS = {
  "<img src=/planted onerror=alert(1)>": "<img src=/planted onerror=alert(1)>",
  "javascript:alert(1)": "javascript:alert(1)",
  "data:text/html,<b>x</b>": "data:text/html,<b>x</b>",
  "//example.com/x": "//example.com/x",
  "https://example.com@example.org/": "https://example.com@example.org/",
  "https://example.com/\u202enosj.exe": "https://example.com/\\u{202e}nosj.exe",
  "bell\u0007\nline": "bell\\u{7}\\u{a}line",
  ["w".repeat(400)]: `${"w".repeat(160)}…`,
};

describe.skipIf(skipChromium)("the dashboard", () => {
  let browser: unknown, context: unknown, subnet: unknown;
  const open = (path = "/") => openPage(context, subnet.url + path);
  const main = (page) => page.getByRole("main");
  const section = (page, name) => page.getByRole("region", { name, exact: true });
  const minerPath = () => `/miners/${subnet.miners[0].address}`;

  beforeAll(async () => {
    [browser, subnet] = await Promise.all([launchChromium(), startSubnet()]);
    context = await browser.newContext({ permissions: ["clipboard-read", "clipboard-write"] });
    const { stage, validators, miners, clientOf, indexer } = subnet;
    const [quick, slow] = validators.map((validator) => clientOf(miners[0], validator));
    const executorUuid = uuid(1);

    // No float holds this amount.
    await stage.chain.transport.request("hardhat_setBalance", [miners[0].address, toHex(parseTao("21000000"))]);
    await quick.deposit({ executorUuid, amount: parseTao("20000000.000000023") });
    await slow.deposit({ executorUuid, amount: parseTao("3") });
    await quick.reclaim({ executorUuid, amount: parseTao("0.5") });
    await stage.skipTime(3 * 86_400);
    await slow.reclaim({ executorUuid, amount: parseTao("2") });
    await quick.reclaim({ executorUuid, amount: parseTao("1") });
    const urls = [...Array(13).fill(""), LINK, ...Object.keys(NOT_LINKS)];
    const slash = { miner: miners[0].address, executorUuid, amount: parseTao("0.000000001") };
    await validators[0].client.slash(urls.map((url) => ({ ...slash, url })));
    const { client, record } = validators[1];
    await client.scheduleUpgrade({ implementation: record.implementation, data: "0x1234", skipLayoutCheck: true });
    await indexer.reconcile();
  });
  afterAll(() => Promise.all([browser?.close(), subnet?.close()]));

  test("shows the exact total, the exit time of an upgrade, and deadlines that count down by chain time", async () => {
    const page = await open();
    await shows(main(page), "Total collateral 20,000,003.000000001 TAO");
    const { exitBy } = (await subnet.validators[1].client.upgradeState()).scheduledUpgrade;
    await shows(
      section(page, "Needs attention"),
      new RegExp(`Validator 1’s contract .* also makes a call.* exit by ${utc(exitBy)}`),
    );

    const deadlines = section(page, "Nearest deadlines");
    await shows(deadlines, /Request (2\dm( \d+s)?|30m) left 1\.00 UID 2 .* (23h \d+m|1d) left 2\.00 UID 2/);
    const countdown = deadlines.locator("time").first();
    const before = await countdown.innerText();
    await expect.poll(() => countdown.innerText(), { timeout: 30_000 }).not.toBe(before);

    await page.getByRole("slider").press("Home");
    await shows(page.locator(".readout"), /^(0\.00|20,000,00[03]\.000000023) TAO at/);
    await page.getByRole("link", { name: "3 open requests" }).click();
    await shows(main(page), /Evidence Payable now 0\.50/);
  });

  test("keeps hostile evidence as text, links only plain http(s), and pages", async () => {
    const page = await open("/slashes");
    await shows(main(page), LINK);
    const shown = await page.locator(".evidence > bdi").allInnerTexts();
    expect(shown.filter(Boolean).reverse()).toEqual(Object.values(NOT_LINKS));
    const links = await page.locator(".evidence a").evaluateAll((all) => all.map(({ href, rel }) => [href, rel]));
    expect(links).toEqual([[LINK, "noopener noreferrer nofollow"]]);
    expect(await main(page).locator("img, b").count()).toBe(0);

    const policy = (await fetch(page.url())).headers.get("content-security-policy");
    expect(policy).toContain("default-src 'none'; script-src 'self'; style-src 'self';");

    const rows = () => page.locator("tbody tr").count();
    expect(await rows()).toBe(20);
    await page.getByRole("link", { name: "Next page" }).click();
    await page.reload();
    await expect.poll(rows, { timeout: 30_000 }).toBe(2);
    await page.goBack();
    await expect.poll(rows, { timeout: 30_000 }).toBe(20);
  });

  test("finds a miner by hotkey, UID, address or executor, with the keyboard alone", async () => {
    const page = await open(minerPath());
    await page.getByRole("button", { name: /^Copy hotkey/ }).press("Enter");
    const hotkey = await page.evaluate(() => navigator.clipboard.readText());
    await shows(section(page, "Identity"), `Hotkey of UID 2 ${hotkey} `);

    await page.goto(subnet.url);
    await shows(main(page), "Subnet 51");
    await page.keyboard.press("Tab");
    expect(await page.locator(":focus").innerText()).toBe("Skip to the content");
    await page.keyboard.press("Enter");
    expect(await page.locator(":focus").getAttribute("id")).toBe("main");

    const search = async (text) => {
      await page.getByRole("searchbox").fill(text);
      await page.keyboard.press("Enter");
    };
    for (const text of [hotkey, " 2 ", subnet.miners[0].address.toLowerCase(), uuid(1)]) {
      await search(text);
      await page.waitForURL(subnet.url + minerPath());
      await shows(main(page), "Miner UID 2");
      await page.goBack();
      await shows(main(page), "Subnet 51");
    }
    for (const [text, answer] of [
      ["3", "has no collateral"],
      ["999", "does not know this UID"],
      ["<b>\u202e", '"<b>\\u{202e}" is not a hotkey'],
      ["0", "Decision timeout 30m"],
    ]) {
      await search(text);
      await shows(main(page), answer);
    }
    await page.goto(`${subnet.url}/miners/0x${"1".repeat(40)}`);
    await shows(main(page), "No such miner");
  });

  test("fits a phone, with readable contrast in light and dark", async () => {
    const page = await open();
    await page.setViewportSize({ width: 360, height: 740 });
    const backgrounds = new Set();
    for (const path of ["/", minerPath(), `/contracts/${subnet.validators[0].record.address}`]) {
      await page.goto(subnet.url + path);
      await shows(main(page), /^(?!.*Loading).*wwww/);
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(360);
      for (const colorScheme of ["light", "dark"]) {
        await page.emulateMedia({ colorScheme });
        expect(await page.evaluate(lowestContrast)).toBeGreaterThanOrEqual(4.5);
        backgrounds.add(await page.evaluate(() => getComputedStyle(document.documentElement).backgroundColor));
      }
    }
    expect(backgrounds.size).toBe(2);
  });

  test("updates by itself, and keeps the focus, the scroll and a half-typed search", async () => {
    const page = await open();
    await shows(main(page), /^(?!.*Loading).*Miners 1 /);
    await page.getByRole("searchbox").fill("5Grw");
    await page.getByRole("link", { name: "All slashes" }).focus();
    const view = () =>
      page.evaluate(() => [document.activeElement.textContent, scrollY > 0, document.querySelector("[name=q]").value]);

    const { clientOf, miners, validators, indexer } = subnet;
    await clientOf(miners[1], validators[0]).deposit({ executorUuid: uuid(2), amount: parseTao("0.1") });
    await indexer.reconcile();
    await page.locator(".figures", { hasText: "20,000,003.100000001" }).waitFor();
    expect(await view()).toEqual(["All slashes", true, "5Grw"]);
  });

  test("says when it is stale, has gaps, is cut off or finds a contract unverified, and recovers", async () => {
    const { store, indexer, stage, validators } = subnet;
    const page = await open();
    const [banner, status] = [page.getByRole("banner"), page.getByRole("status")];
    const { address } = validators[1].record;
    await shows(banner, "Live");

    await store.db.updateTable("index_state").set({ checked_at: 1 }).execute();
    await store.db.insertInto("gaps").values({ contract: address.toLowerCase(), from_block: 3, to_block: 3 }).execute();
    await shows(status, /Out of date\. No indexer has heard .* Some history is missing/);
    await shows(banner, "Stale");

    await context.setOffline(true);
    await shows(main(page), /Not updating\. The server does not answer\. .* Total collateral 20,000,003/);
    await context.setOffline(false);

    await store.db.deleteFrom("gaps").execute();
    await stage.chain.transport.request("hardhat_setBalance", [address, "0x0"]);
    await stage.skipTime(1);
    await indexer.reconcile();
    await shows(status, /^$/);
    await shows(main(page), /Verification failed\. .* Total collateral 20,000,000\./);
  });

  test("says when nothing is indexed, and when the index cannot be read", async () => {
    const store = await openStore(join(scratchFolder(), "index.db"));
    const server = await startServer({ store, port: 0 });
    onTestFinished(() => server.close());
    const page = await openPage(context, server.url);
    await shows(main(page), "Nothing is indexed yet");

    await store.close();
    await page.reload();
    await shows(main(page), "Cannot load the figures The server could not answer.");
  });
});
