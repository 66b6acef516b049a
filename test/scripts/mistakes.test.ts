import { join } from "node:path";
import prompt from "@inquirer/password";
import { expect, onTestFinished, test, vi } from "vitest";
import { newPassword } from "../../scripts/common/secrets/password.ts";
import { noticeTeller, Session } from "../../scripts/common/session/session.ts";
import { tell } from "../../scripts/common/terminal/output.ts";
import { showWaiting } from "../../scripts/common/terminal/status-line.ts";
import { suggest } from "../../scripts/common/terminal/suggest.ts";
import { connect, parseTao } from "../../src/index.ts";
import { miner, scratchFolder, startChain, uuid, validator } from "../support/chain.ts";
import { startCommand } from "../support/command.ts";
import { startProxy } from "../support/proxy.ts";
import { writeFiles } from "../wallet/support.ts";
import { openIds, run, totalOf, withRequests } from "./support.ts";

vi.mock("@inquirer/password", () => ({ default: vi.fn() }));

const HOTKEY = "5GKYdqjKVByGqubqHzM5rhUZirEDRJJGmPCtipAjwh16e36p";

/** Returns what is written to standard error. */
function atTerminal() {
  const written = [];
  const write = vi.spyOn(process.stderr, "write").mockImplementation((text) => written.push(text) > 0);
  const before = [process.stdin.isTTY, process.stderr.isTTY];
  [process.stdin.isTTY, process.stderr.isTTY] = [true, true];
  for (const name of ["TERM", "SURETY_PASSWORD", "BT_WALLET_PASSWORD"]) vi.stubEnv(name, undefined);
  onTestFinished(() => {
    [process.stdin.isTTY, process.stderr.isTTY] = before;
    write.mockRestore();
    vi.unstubAllEnvs();
    vi.useRealTimers();
  });
  return written;
}

test("a long run of requests is counted on one line, which is erased at its end", () => {
  const written = atTerminal();
  vi.useFakeTimers();
  const request = (ms) => {
    showWaiting(true);
    vi.advanceTimersByTime(ms);
    showWaiting(false);
  };
  request(1000);
  expect(written).toEqual([]);
  request(1000);
  request(1000);
  expect(written.slice(-2)).toEqual(["\r\u001b[KWaiting for the node (3s) ", "\r\u001b[K"]);

  const { length } = written;
  vi.advanceTimersByTime(5000);
  request(1000);
  process.stderr.isTTY = false;
  request(5000);
  expect(written).toHaveLength(length);
});

test("the count makes way for what is printed during the wait", () => {
  const written = atTerminal();
  vi.useFakeTimers({ now: Date.now() + 60_000 });
  showWaiting(true);
  vi.advanceTimersByTime(2000);
  tell("A notice.");
  showWaiting(false);
  expect(written.slice(-2)).toEqual(["\r\u001b[K", "A notice.\n"]);
});

test("a notice that repeats is told once a minute", () => {
  const written = atTerminal();
  vi.useFakeTimers();
  const notify = noticeTeller();
  for (const notice of ["a", "a", "b", "b"]) notify(notice);
  vi.advanceTimersByTime(60_000);
  notify("b");
  expect(written.join("")).toBe("a\nb\nb\n");
});

test("calls that overlap are one wait, which ends even if they fail", async () => {
  const onWaiting = vi.fn();
  const chain = await connect({ rpcUrl: (await startChain()).rpcUrl, onWaiting });
  await Promise.allSettled([chain.head(), chain.request("no_such_method")]);
  expect(onWaiting.mock.calls.flat()).toEqual([true, false, true, false]);
});

test("a new password that is mistyped is asked for again", async () => {
  const written = atTerminal();
  for (const answer of ["one", "two", " ", "three", "three"]) prompt.mockResolvedValueOnce(answer);
  expect(await newPassword(await Session.open({}), "key")).toBe("three");
  expect(written).toEqual(["The two passwords differ.\n", "The password is empty.\n"]);
});

test("a suggested command keeps the network and the wallet, and leaves out a URL", () => {
  const flags = { network: "test", rpcUrl: "https://me:secret@node.invalid", wallet: "it's mine", keyfile: "a.key" };
  expect(suggest("fund", flags, "node", "wallet")).toBe("surety fund --network test --rpc-url URL -w 'it'\\''s mine'");
});

test("a wallet or a hotkey that is misnamed is answered with those that exist", async () => {
  const place = { folder: scratchFolder(), rpcUrl: "none" };
  writeFiles(join(place.folder, ".bittensor/wallets/miner"), { "hotkeys/gpu": "{}", "hotkeys/gpupub.txt": "{}" });

  expect((await run(place, "key show -w minr")).stderr).toMatch(/no wallet "minr" in .*\n.*one of these: miner\.\n/);
  expect((await run(place, `link --netuid 1 -w miner -H ${HOTKEY}`)).stderr).toContain("a name, not an address: gpu.");
  expect((await run(place, "key new -w minr --no-password --json")).json.warnings).toEqual([
    expect.stringContaining('There is no wallet "minr"'),
  ]);
  expect((await run(place, "link create")).stderr).toContain("one of: show, list, decode.");
});

test("the wrong folder is found before a key is opened, and the wrong key is named", async () => {
  const place = await withRequests(["1"]);
  const elsewhere = await run({ ...place, folder: scratchFolder() }, "reclaim --all --keyfile absent.key --json");
  expect(elsewhere.json.error.code).toBe("NoContractGiven");

  expect((await run(place, "deny --reclaim-request-id 1 -y --json", { key: miner })).json.error).toMatchObject({
    code: "NotTrustee",
    details: [`The key is ${miner.address}, from PRIVATE_KEY.`],
  });
});

test("a node's URL, or the key of a key file, is never recorded as evidence", async () => {
  const place = await withRequests(["1"]);
  writeFiles(place.folder, { "trustee.key": validator.privateKey });
  for (const url of ["wss://node.invalid", validator.privateKey]) {
    const { json } = await run(place, `deny --reclaim-request-id 1 --keyfile trustee.key --url ${url} -y --json`);
    expect(json.error.code).toBe("MisplacedSecret");
  }
});

test("a write ends well though nobody reads its output", async () => {
  const place = await withRequests(["1"]);
  const { child, ended } = startCommand(place, ["deny", "--reclaim-request-id", "1", "-y"]);
  child.stdout.destroy();
  child.stderr.destroy();
  expect([(await ended).code, await openIds(place)]).toEqual([0, []]);
});

test("a write that is killed before it can print its result is not sent again", async () => {
  const place = await withRequests(["1"]);
  const line = `deposit --executor-uuid ${uuid(2)} --amount-tao 1 -y --json`;
  const dieAtPrint = "--import=data:text/javascript,process.stdout.write=()=>process.kill(process.pid,9)";
  expect((await startCommand(place, line.split(" "), { env: { NODE_OPTIONS: dieAtPrint } }).ended).code).toBe(null);

  expect((await run(place, line)).json).toMatchObject({ resumed: true, deposits: [{ amountTao: "1" }] });
  expect(await totalOf(place)).toBe(parseTao("2"));
});

test("a rerun that is not confirmed says that the first run's transaction is still in flight", async () => {
  const place = await withRequests(["1"]);
  const { rpcUrl } = await startProxy(place.rpcUrl, ({ calls: [{ method }], forward }) => {
    if (method !== "eth_sendRawTransaction") return forward();
    child.kill("SIGINT");
  });
  const line = `deposit --executor-uuid ${uuid(2)} --amount-tao 1`;
  const { child, ended } = startCommand({ ...place, rpcUrl }, [...line.split(" "), "-y"]);
  expect((await ended).code).toBe(4);

  const { stderr } = await run(place, line);
  expect(stderr).toMatch(/Resuming an interrupted run.*Outcome unknown: +item 1/s);
  expect(stderr).not.toMatch(/Waiting for|Fee/);
});

test("Ctrl-C in setup says where it stopped, and what is in flight", async () => {
  const walletsDirectory = scratchFolder();
  const place = await startChain({ walletsDirectory });
  const { rpcUrl } = await startProxy(place.rpcUrl, ({ calls: [{ method }], forward }) => {
    if (method !== "author_submitExtrinsic") return forward();
    child.kill("SIGINT");
  });
  const args = `setup validator -w validator --netuid 1 --wallet-path ${walletsDirectory} -y --json`.split(" ");
  const { child, ended } = startCommand({ ...place, rpcUrl }, args, { key: miner });

  const { code, stdout } = await ended;
  expect([code, JSON.parse(stdout)]).toMatchObject([
    4,
    { stoppedAt: "link", error: { transactionHash: expect.stringMatching(/^0x/) } },
  ]);
});
