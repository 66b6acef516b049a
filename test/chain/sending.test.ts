import { readFileSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { dirname, join } from "node:path";
import { threadId } from "node:worker_threads";
import { keccak256, parseTransaction, sha256, toHex } from "viem";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { readMarks } from "../../src/chain/identity.ts";
import { TESTNET_GENESIS_HASH } from "../../src/chain/networks.ts";
import { fingerprintOf } from "../../src/chain/sending/journal.ts";
import { previewOf } from "../../src/chain/sending/preview.ts";
import { connect, createSender, OutcomeUnknownError, parseTao, RefusedError } from "../../src/index.ts";
import { miner, startChain, startCollateral, uuid, validator } from "../support/chain.ts";
import { account, PAYEE, payment, setUp, swallowed } from "./payments.ts";
import {
  afterForwarding,
  DROP,
  first,
  HANG,
  nodeError,
  RECEIPT,
  SEND,
  startFaultyNode,
  textOf,
  unfinishedFiles,
} from "./support.ts";

const ALWAYS_REVERTS = "0x60006000fd";

function skipMinutes(minutes: number) {
  const { now } = Date;
  const clock = vi.spyOn(Date, "now").mockImplementation(() => now() + minutes * 60_000);
  onTestFinished(() => clock.mockRestore());
}

describe("signing once", () => {
  test("the transaction is on disk before any node sees it, and gone when it is done", async () => {
    const { sender, node, folder } = await setUp();
    let onDisk = "";
    node.rules[SEND] = () => {
      onDisk = textOf(unfinishedFiles(folder));
    };

    await sender.send(payment());

    expect(onDisk).toContain(node.sent()[0]);
    expect(onDisk).not.toContain(validator.privateKey.slice(2));
    expect(unfinishedFiles(folder)).toEqual([]);
  });

  test.each([
    ["a lost reply", { [SEND]: afterForwarding(DROP) }, 1],
    ["a time-out", { [SEND]: afterForwarding(HANG) }, 1],
    ["already known", { [SEND]: afterForwarding(nodeError("already known")) }, 1],
    ["nonce too low", { [SEND]: afterForwarding(nodeError("nonce too low")) }, 1],
    ["null receipts", { [RECEIPT]: first(8, () => ({ result: null })) }, 1],
    ["a receipt with no status", { [RECEIPT]: first(1, () => ({ result: { blockNumber: "0x2" } })) }, 1],
    ["two requests that never arrive", { [SEND]: first(2, () => DROP) }, 3],
    ["a node that takes it and loses it", { [SEND]: first(1, swallowed) }, 2],
  ])("after %s, it lands once, from the same bytes", async (_, rules, broadcasts) => {
    const { sender, node, paid } = await setUp(rules);

    const { transactions } = await sender.send(payment());

    expect(await paid()).toBe(1n);
    expect(node.sent()).toEqual(Array(broadcasts).fill(node.sent()[0]));
    expect(transactions.map(({ hash }) => hash)).toEqual([keccak256(node.sent()[0])]);
  });

  test("dropped from the pool while the base fee rises, it is sent again at the old fee", async () => {
    const { sender, node, rpc, paid } = await setUp({}, { blockTimeMs: 3_600_000 });
    node.rules[SEND] = async ({ count, forward }) => {
      const answer = await forward();
      await (count === 1 ? rpc("hardhat_dropTransaction", answer.result) : rpc("evm_mine"));
      if (count === 1) await rpc("hardhat_setNextBlockBaseFeePerGas", toHex(15 * 10 ** 9));
      return answer;
    };

    await sender.send(payment());

    const [raw] = node.sent();
    expect(node.sent()).toEqual([raw, raw]);
    expect(parseTransaction(raw).maxPriorityFeePerGas ?? 0n).toBe(0n);
    expect(await paid()).toBe(1n);
  });

  test("when another tool takes the nonce, it names that transaction and signs no other", async () => {
    const { sender, node, paid, useNonceElsewhere, folder } = await setUp();
    let other = "";
    node.rules[SEND] = first(1, async () => {
      other = await useNonceElsewhere();
    });

    const error = await sender.send(payment()).catch((thrown) => thrown);

    expect(error).toMatchObject({ code: "NonceTaken", message: expect.stringContaining(other) });
    expect([node.sent().length, await paid(), unfinishedFiles(folder)]).toEqual([1, 0n, []]);
  });

  test("two machines that sign one payment with one nonce do not both claim it", async () => {
    const { senderWith, folder, node, paid } = await setUp();
    node.rules.eth_getTransactionCount = ({ params }) => (params[1] === "pending" ? { result: "0x0" } : undefined);

    await senderWith().send(payment());
    const second = senderWith({ journalDirectory: join(folder, "other") }).send(payment());

    await expect(second).rejects.toMatchObject({ code: "NonceTaken" });
    expect(await paid()).toBe(1n);
  });

  test.each([
    ["insufficient funds for gas * price + value", "InsufficientFunds"],
    ["gas price less than block base fee", "TransactionRejected"],
  ])("a first answer of %s ends it, and frees the nonce", async (message, code) => {
    const { sender, node, paid } = await setUp({ [SEND]: first(1, () => nodeError(message)) });

    await expect(sender.send(payment())).rejects.toMatchObject({ code });
    await sender.send(payment([2n]));

    expect(node.sent().map((raw) => parseTransaction(raw).nonce)).toEqual([0, 0]);
    expect(await paid()).toBe(2n);
  });

  test("a rejection after a lost request proves nothing, so the outcome stays unknown", async () => {
    const rules = { [SEND]: ({ count }) => (count === 1 ? DROP : nodeError("insufficient funds for gas")) };
    const { senderWith, folder } = await setUp(rules);

    await expect(senderWith({ timeoutMs: 500 }).send(payment())).rejects.toBeInstanceOf(OutcomeUnknownError);

    expect(unfinishedFiles(folder)).toHaveLength(1);
  });

  test("a failure to save the result is an unknown outcome, not bad input", async () => {
    const { sender, node, folder, paid } = await setUp();
    node.rules[SEND] = () => writeFileSync(join(dirname(unfinishedFiles(folder)[0]), "../last-mined.json"), "{");

    const error = await sender.send(payment()).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(OutcomeUnknownError);
    expect(error.details[0]).toMatch(/last-mined.json is damaged/);

    rmSync(join(dirname(unfinishedFiles(folder)[0]), "../last-mined.json"));
    expect((await sender.send(payment())).resumed).toBe(true);
    expect(await paid()).toBe(1n);
  });

  test("nothing is sent if the journal cannot be written", async () => {
    const { sender, node, journalDirectory } = await setUp();
    writeFileSync(journalDirectory, "");

    await expect(sender.send(payment())).rejects.toMatchObject({ code: "BadFile" });

    expect(node.sent()).toEqual([]);
  });

  test("once the signal is aborted, the transaction in flight ends and no other is signed", async () => {
    const { sender, node, paid } = await setUp();
    const stopping = new AbortController();
    node.rules[SEND] = () => stopping.abort(new Error("stop"));

    await expect(sender.send(payment([1n, 10n]), { signal: stopping.signal })).rejects.toThrow("stop");
    expect(await paid()).toBe(1n);

    await sender.send(payment([1n, 10n]));
    expect(await paid()).toBe(11n);
  });
});

describe("reverts and finality", () => {
  test("a slash that is mined and reverts is explained, and not sent again", async () => {
    const { rpcUrl, clientOf } = await startCollateral();
    const slash = { miner: miner.address, executorUuid: uuid(1), amount: parseTao("1") };
    await clientOf(miner).deposit(slash);
    const node = await startFaultyNode(rpcUrl);
    const overtaking = clientOf(miner);
    await clientOf().transferTrustee(miner.address);
    node.rules[SEND] = async () => void (await overtaking.acceptTrustee());

    const error = await clientOf(validator, await connect(node))
      .slash(slash)
      .catch((thrown) => thrown);

    expect(error).toBeInstanceOf(RefusedError);
    expect(error).toMatchObject({ code: "NotTrustee", message: expect.stringContaining("mined and reverted") });
    expect(node.sent()).toHaveLength(1);
  });

  test("a revert counts only once it is final, and the rerun that finds it signs nothing", async () => {
    const { sender, senderWith, node, rpc } = await setUp({}, { finalityLag: 2 });
    node.rules[SEND] = async () => void (await rpc("hardhat_setCode", PAYEE, ALWAYS_REVERTS));
    const operation = payment([1n], { encode: () => ({ to: PAYEE, data: "0x", gas: 50_000 }) });

    await expect(senderWith({ timeoutMs: 100 }).send(operation)).rejects.toMatchObject({
      details: ["It reverted in block 2, which is not finalized yet."],
    });
    await rpc("hardhat_mine", 2);

    await expect(sender.send(operation)).rejects.toMatchObject({ code: "Reverted" });
    expect(node.sent()).toHaveLength(1);
  });

  test("on a public chain, a node on another fork does not make a batch reuse a mined step's nonce", async () => {
    const { node, journalDirectory, paid } = await setUp();
    node.rules.eth_getTransactionCount = ({ params }) => (params[1] === "pending" ? { result: "0x0" } : undefined);
    node.rules.eth_getBlockByNumber = async ({ forward }) => ({
      result: { ...(await forward()).result, hash: keccak256("0x") },
    });
    const chain = await connect(node);
    vi.spyOn(chain, "isPublic", "get").mockReturnValue(true);

    await createSender(chain, account, { journalDirectory, timeoutMs: 0 }).send(payment([1n, 10n]));

    expect(await paid()).toBe(11n);
  });

  test("finalized outlasts a reorganisation that drops the transaction", async () => {
    const { senderWith, node, rpc, chain, paid } = await setUp({}, { finalityLag: 2 });
    const snapshot = await rpc("evm_snapshot");
    node.rules[RECEIPT] = async ({ count }) => {
      if (count === 3) await rpc("evm_revert", snapshot);
      if (count > 3) await rpc("evm_mine");
    };

    const { transactions } = await senderWith({ finalized: true }).send(payment());

    expect(node.sent()).toEqual([node.sent()[0], node.sent()[0]]);
    expect((await chain.head("finalized")).number).toBeGreaterThanOrEqual(transactions[0].blockNumber);
    expect(await paid()).toBe(1n);
  });
});

describe("resuming", () => {
  test.each([true, false])("a rerun ends the same transaction (it had reached the chain: %s)", async (reachesChain) => {
    const { sender, interrupt, paid } = await setUp();
    const { transactionHash } = await interrupt(payment(), { reachesChain });

    expect(await sender.send(payment())).toMatchObject({ resumed: true, transactions: [{ hash: transactionHash }] });
    expect(await paid()).toBe(1n);
  });

  test("if its nonce went to another transaction meanwhile, the rerun signs afresh", async () => {
    const { sender, interrupt, paid, useNonceElsewhere } = await setUp();
    await interrupt(payment(), { reachesChain: false });
    await useNonceElsewhere();

    await sender.send(payment());

    expect(await paid()).toBe(1n);
  });

  test("a plan whose only transaction is void is made again, and shown again", async () => {
    const { sender, interrupt, paid, useNonceElsewhere } = await setUp();
    await interrupt(payment([5n]), { reachesChain: false, intent: "goal" });
    await useNonceElsewhere();
    const shown = [];

    const outcome = await sender.send(payment([2n]), {
      intent: "goal",
      confirm: ({ items }) => void shown.push(items),
    });

    expect([shown, outcome.resumed, await paid()]).toEqual([[[], [2n]], false, 2n]);
  });

  test("resumeOnly ends what is in flight, and starts nothing", async () => {
    const { sender, interrupt, paid } = await setUp();
    await interrupt(payment(), { reachesChain: false });

    expect((await sender.send(payment(), { resumeOnly: true })).results).toEqual([1n]);
    expect((await sender.send(payment(), { resumeOnly: true })).results).toEqual([]);
    expect(await paid()).toBe(1n);
  });

  test("a preview gives the cost or the refusal, and leaves nothing behind", async () => {
    const { sender, node, folder } = await setUp();
    const preview = (amounts) => previewOf((options) => sender.send(payment(amounts), options));

    expect(await preview([1n, 10n])).toMatchObject({ value: 11n, transactions: 2 });
    expect(await preview([])).toBeUndefined();
    await expect(preview([10n ** 30n])).rejects.toMatchObject({ code: "InsufficientFunds" });
    expect([node.sent(), unfinishedFiles(folder)]).toEqual([[], []]);
  });

  test("a run that dies before it has reported is resumed, not repeated", async () => {
    const { sender, folder, paid } = await setUp();
    const deferForgetting = vi.fn();
    await sender.send(payment(), { deferForgetting });
    const [path] = unfinishedFiles(folder);
    const leftByTheCrash = readFileSync(path);
    await deferForgetting.mock.lastCall[0]();
    expect(unfinishedFiles(folder)).toEqual([]);
    writeFileSync(path, leftByTheCrash);

    expect((await sender.send(payment())).resumed).toBe(true);
    expect(await paid()).toBe(1n);
  });

  test.each([
    ["has died is resumed", -61, 1n],
    ["is alive is taken for another wish", 1, 2n],
  ])("an equal job whose run on another host %s", async (_, touchedInSeconds, total) => {
    const { node, journalDirectory, interrupt, folder, paid } = await setUp();
    await interrupt(payment());
    const [path] = unfinishedFiles(folder);
    const run = { id: "a", host: "another container", pid: 1, thread: 0 };
    writeFileSync(path, JSON.stringify({ ...JSON.parse(textOf([path])), run }));
    const onNotice = vi.fn(() => utimesSync(path, new Date(), Date.now() / 1000 + touchedInSeconds));

    await createSender(await connect({ rpcUrl: node.rpcUrl, onNotice }), account, { journalDirectory }).send(payment());

    expect(onNotice).toHaveBeenCalledExactlyOnceWith(expect.stringContaining("Another run holds this payment"));
    expect(await paid()).toBe(total);
  });

  test("after a local chain is rewound, the next write takes the nonce that is free again", async () => {
    const { senderWith, rpc, paid } = await setUp();
    const snapshot = await rpc("evm_snapshot");
    await senderWith().send(payment([1n, 1n]));
    await rpc("evm_revert", snapshot);

    await senderWith({ timeoutMs: 0 }).send(payment([10n]));

    expect(await paid()).toBe(10n);
  });

  test.each([
    ["a newer format", { formatVersion: 2, steps: undefined }, "NewerFormat"],
    ["no steps", { steps: undefined }, "BadJournal"],
    ["a transaction without its bytes", { steps: [{ items: [], signed: { nonce: 0 } }] }, "BadJournal"],
  ])("a job with %s stops every write, and is left as it is", async (_, change, code) => {
    const { sender, interrupt, folder, node } = await setUp();
    await interrupt(payment());
    const [path] = unfinishedFiles(folder);
    const text = JSON.stringify({ ...JSON.parse(textOf([path])), ...change });
    writeFileSync(path, text);

    await expect(sender.send(payment())).rejects.toMatchObject({ code });
    expect([textOf([path]), node.sent().length]).toEqual([text, 1]);
  });

  test("a fingerprint is the SHA-256 of JSON with sorted fields", () => {
    const json = '["pay",null,{"amount":{"$bigint":"5"},"to":"a"}]';
    expect(`0x${fingerprintOf(["pay", undefined, { to: "a", note: undefined, amount: 5n }])}`).toBe(
      sha256(toHex(json)),
    );
  });

  test("a receipt that has been pruned is never taken for a lost transaction", async () => {
    const { senderWith, interrupt, rpc, node, folder } = await setUp({}, { prune: 4 });
    await interrupt(payment());
    await rpc("hardhat_mine", 5);
    await expect(senderWith({ timeoutMs: 0 }).send(payment())).rejects.toMatchObject({
      details: ["Its nonce is used, and the node has no receipt."],
    });
    skipMinutes(60);

    await expect(senderWith({ timeoutMs: 0 }).send(payment())).rejects.toMatchObject({
      details: expect.arrayContaining([expect.stringContaining(unfinishedFiles(folder)[0])]),
    });
    expect(node.sent()).toHaveLength(1);
  });

  test("a later transaction sends the abandoned one that it waits behind, however old, and says so", async () => {
    const { sender, senderWith, interrupt, paid, folder, notices } = await setUp();
    const { transactionHash } = await interrupt(payment([1n]), { reachesChain: false });
    const [path] = unfinishedFiles(folder);
    const killed = { id: "a", host: hostname(), pid: process.pid, thread: threadId };
    writeFileSync(path, JSON.stringify({ ...JSON.parse(textOf([path])), run: killed }));
    await expect(senderWith({ timeoutMs: 0 }).send(payment([10n]))).rejects.toMatchObject({
      details: [expect.stringContaining("waits behind nonce 0")],
    });
    skipMinutes(5);

    await sender.send(payment([10n]));
    await sender.send(payment([1n]));

    expect(await paid()).toBe(11n);
    expect(notices).toEqual([
      expect.stringMatching(`An earlier payment from this key, ${transactionHash}.*may send it again`),
      expect.stringContaining(`Sending the interrupted payment ${transactionHash} again`),
    ]);
  });

  test("a dry run leaves a job that is all mined for the real rerun", async () => {
    const { sender, paid } = await setUp();
    const failsToFinish = payment([1n], { finish: () => Promise.reject(new Error("disk full")) });
    await expect(sender.send(failsToFinish)).rejects.toThrow("disk full");

    await expect(sender.send(payment(), { confirm: () => Promise.reject(new Error("dry")) })).rejects.toThrow("dry");
    await sender.send(payment());

    expect(await paid()).toBe(1n);
  });

  test("the transaction in flight is settled even when the rest is now refused", async () => {
    const { sender, interrupt, rpc } = await setUp();
    await interrupt(payment([1n, 10n]));
    await rpc("hardhat_setCode", PAYEE, ALWAYS_REVERTS);
    const onProgress = vi.fn();

    await expect(sender.send(payment([1n, 10n]), { onProgress })).rejects.toMatchObject({ code: "Reverted" });

    expect(onProgress.mock.lastCall[0]).toMatchObject({ done: [{ items: [1n] }], inFlight: undefined });
  });

  test("a changed request may not repeat a sent item, even in another form", async () => {
    const { sender, interrupt, paid } = await setUp();
    const noted = (note, amounts) =>
      payment(amounts, {
        intent: [note, amounts],
        plan: async () => amounts.map((amount) => [{ amount, note }]),
        encode: ([{ amount }]) => ({ to: PAYEE, data: "0x", value: amount }),
        identify: ({ amount }) => amount,
      });
    await interrupt(noted("first", [1n, 10n]));

    await expect(sender.send(noted("second", [1n, 10n]))).rejects.toMatchObject({ code: "AlreadySent" });
    await sender.send(noted("second", [10n]));

    expect(await paid()).toBe(11n);
  });

  test("a harmless operation resumes its transaction, unless that is old or has been followed by another", async () => {
    const { sender, interrupt, folder } = await setUp();
    const harmless = payment([1n], { repeatIsHarmless: true });
    await interrupt(harmless);
    expect((await sender.send(harmless)).resumed).toBe(true);

    await interrupt(harmless);
    await sender.send(payment([10n]));
    expect((await sender.send(harmless)).resumed).toBe(false);

    await interrupt(harmless);
    skipMinutes(31);
    expect((await sender.send(harmless)).resumed).toBe(false);
    expect(unfinishedFiles(folder)).toEqual([]);
  });
});

describe("idempotency keys", () => {
  const keyed = { idempotencyKey: "epoch-1" };

  test("calls with one key, at once or later, share the first result", async () => {
    const { sender, paid } = await setUp();

    const outcomes = await Promise.all([1, 2, 3].map(() => sender.send(payment(), keyed)));
    outcomes.push(await sender.send(payment(), keyed));

    expect(outcomes.filter(({ resumed }) => !resumed)).toHaveLength(1);
    for (const outcome of outcomes) expect(outcome).toEqual({ ...outcomes[0], resumed: outcome.resumed });
    expect(await paid()).toBe(1n);
  });

  test("a key is refused for other arguments, whether its operation is interrupted or done", async () => {
    const { sender, interrupt, paid } = await setUp();
    await interrupt(payment(), keyed);
    await expect(sender.send(payment([2n]), keyed)).rejects.toMatchObject({ code: "IdempotencyKeyReused" });

    await sender.send(payment(), keyed);
    await expect(sender.send(payment([2n]), keyed)).rejects.toMatchObject({ code: "IdempotencyKeyReused" });
    expect(await paid()).toBe(1n);
  });

  test("another key means another operation", async () => {
    const { sender, interrupt, paid } = await setUp();
    await interrupt(payment(), keyed);

    await sender.send(payment(), { idempotencyKey: "epoch-2" });

    expect(await paid()).toBe(2n);
  });

  test("a job file left by a crash after the result was saved swallows no later payment", async () => {
    const { sender, interrupt, folder, paid } = await setUp();
    await interrupt(payment(), keyed);
    const [path] = unfinishedFiles(folder);
    const leftOver = readFileSync(path);
    await sender.send(payment(), keyed);
    writeFileSync(path, leftOver);

    await sender.send(payment());

    expect(await paid()).toBe(2n);
  });

  test("a chain that was reset does not inherit keys, jobs or nonces", async () => {
    const old = await setUp();
    await old.sender.send(payment(), keyed);
    await old.interrupt(payment([10n]));
    const fresh = await setUp();
    const sender = fresh.senderWith({ journalDirectory: old.journalDirectory });

    const outcomes = [await sender.send(payment(), keyed), await sender.send(payment([10n]))];

    expect(outcomes.map(({ resumed }) => resumed)).toEqual([false, false]);
    expect(await fresh.paid()).toBe(11n);
  });

  test("the testnet has one journal through any node, and a localnet with its id has another", async () => {
    const { node } = await setUp();
    node.rules.eth_chainId = () => ({ result: toHex(945) });
    const chain = await connect(node);
    expect((await readMarks(chain)).name).toMatch(/^945-[0-9a-f]{16}$/);

    node.rules.chain_getBlockHash = ({ params }) => ({ result: params[0] === 0 ? TESTNET_GENESIS_HASH : null });
    expect((await readMarks(chain)).name).toBe("945");
  });
});

test.each([
  ["an instant chain", {}, false],
  ["block time and a node whose nonce is stale", { blockTimeMs: 200 }, true],
])("twenty identical slashes at once all land once, with %s", async (_, options, isStale) => {
  const { rpcUrl, clientOf } = await startCollateral({}, options);
  const position = { miner: miner.address, executorUuid: uuid(1) };
  await clientOf(miner).deposit({ ...position, amount: parseTao("30") });
  const stale = ({ params }) => (isStale && params[1] === "pending" ? { result: "0x0" } : undefined);
  const client = clientOf(validator, await connect(await startFaultyNode(rpcUrl, { eth_getTransactionCount: stale })));

  const slashes = Array.from({ length: 20 }, () => client.slash({ ...position, amount: parseTao("1") }));
  const hashes = (await Promise.all(slashes)).map(({ transactions }) => transactions[0].hash);

  expect(new Set(hashes).size).toBe(20);
  expect((await client.position(miner.address, uuid(1))).collateral).toBe(parseTao("10"));
});

describe("failures that look like a failed estimate", () => {
  const fatal = (error) =>
    nodeError(`execution fatal: Module(ModuleError { index: 22, error: [${error}, 0, 0, 0], message: None })`);
  const creation = payment([0n], { encode: () => ({ data: "0x00" }) });

  test.each([
    ["the deployment whitelist", fatal(13), "NotWhitelisted"],
    ["the pallet's low balance", fatal(0), "InsufficientFunds"],
    ["the EVM's low balance", nodeError("evm error: OutOfFund", { data: "0x" }), "InsufficientFunds"],
    ["anything else", fatal(10), "SimulationFailed"],
  ])("%s", async (_, answer, code) => {
    const { sender, node } = await setUp({ eth_estimateGas: () => answer });

    await expect(sender.send(creation)).rejects.toMatchObject({ code });

    expect([node.callsOf("eth_estimateGas").length, node.sent().length]).toEqual([1, 0]);
  });

  test("an estimate that overshoots the limit is tried again within it", async () => {
    const { sender, node, paid } = await setUp();
    node.rules.eth_estimateGas = ({ params }) => ({ result: toHex(params[0].gas ? 61_000_000 : 67_000_000) });
    await sender.send(payment());
    expect(await paid()).toBe(1n);

    node.rules.eth_estimateGas = ({ params }) =>
      params[0].gas ? nodeError("gas required exceeds allowance 65000000") : { result: toHex(67_000_000) };
    await expect(sender.send(payment())).rejects.toMatchObject({ code: "TooMuchGas" });
  });

  test("a value that the account lacks, before the fee is known", async () => {
    const { sender } = await setUp();
    await expect(sender.send(payment([parseTao("20000")]))).rejects.toThrow("needs 20000 TAO and the fee.");
  });

  test.each([0n, 10n ** 9n])("a balance of %s wei, which cannot pay the fee", async (balance) => {
    const { sender, node, rpc } = await setUp();
    await rpc("hardhat_setBalance", validator.address, toHex(balance));

    await expect(sender.send(creation)).rejects.toMatchObject({
      code: "InsufficientFunds",
      message: expect.stringMatching(new RegExp(`^${validator.address} has 0.* TAO on local, and this needs at least`)),
    });
    expect(node.sent()).toEqual([]);
  });

  test("a contract that is on another network", async () => {
    const { clientOf } = await startCollateral();
    const { chain } = await startChain();

    const deposit = clientOf(miner, chain).deposit({ executorUuid: uuid(1), amount: parseTao("1") });

    await expect(deposit).rejects.toMatchObject({ code: "NoContract", hint: expect.stringContaining("--network") });
  });
});
