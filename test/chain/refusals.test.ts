// What a gateway may do to a transaction, and what the key's next write then does.
import { describe, expect, test } from "vitest";
import { connect, createSender } from "../../src/index.ts";
import { startProxy } from "../support/proxy.ts";
import { http } from "./mock.ts";
import { account, payment, setUp } from "./payments.ts";
import { afterForwarding, first, nodeError, SEND, unfinishedFiles } from "./support.ts";

describe("a transaction that was turned away", () => {
  test.each([
    ["a fee cap", nodeError("tx fee (1.20 ether) exceeds the configured cap (1.00 ether)", { code: -32000 })],
    ["a gateway that only reads", nodeError("Method not found", { code: -32601 })],
    ["its size", nodeError("oversized data")],
  ])("for %s fails at once, and no later write sends it", async (_, refusal) => {
    const { sender, paid, folder } = await setUp({ [SEND]: first(1, () => refusal) });

    await expect(sender.send(payment([1n]))).rejects.toMatchObject({
      code: "TransactionRejected",
      message: expect.stringContaining(refusal.error.message),
    });
    await sender.send(payment([10n]));

    expect([await paid(), unfinishedFiles(folder)]).toEqual([10n, []]);
  });

  test.each([403, 413])("with HTTP %i fails at once, with the server's reason", async (status) => {
    const { rpcUrl, journalDirectory, folder } = await setUp();
    const gateway = await startProxy(rpcUrl, ({ body, response, forward }) =>
      body.method === SEND ? void http(response, status, "Not on this plan") : forward(),
    );

    await expect(
      createSender(await connect(gateway), account, { journalDirectory }).send(payment()),
    ).rejects.toMatchObject({
      code: "TransactionRejected",
      message: expect.stringMatching(`HTTP ${status} .*: Not on this plan`),
    });
    expect(unfinishedFiles(folder)).toEqual([]);
  });

  test("in words that prove nothing stays unknown, and the next write says that it takes its place", async () => {
    const { sender, senderWith, node, paid, notices } = await setUp({ [SEND]: () => nodeError("policy 7 says no") });
    const error = await senderWith({ timeoutMs: 0 })
      .send(payment([1n]))
      .catch((thrown) => thrown);
    node.rules[SEND] = undefined;

    const toldBeforeAsking = [];
    await sender.send(payment([10n]), { confirm: () => void toldBeforeAsking.push(...notices) });

    expect(error).toMatchObject({ code: "OutcomeUnknown", details: [expect.stringContaining("policy 7 says no")] });
    expect(toldBeforeAsking).toEqual([expect.stringMatching(`${error.transactionHash}.*takes its place`)]);
    expect(await paid()).toBe(10n);
    // It is void, so its rerun is a new payment, and the only one.
    expect((await sender.send(payment([1n]))).resumed).toBe(false);
    expect(await paid()).toBe(11n);
  });

  test("by a gateway that passed it on all the same is not paid again under its key", async () => {
    const { sender, paid } = await setUp({ [SEND]: first(1, afterForwarding(nodeError("insufficient funds"))) });

    const outcomes = [];
    for (const _ of [1, 2]) outcomes.push(await sender.send(payment(), { idempotencyKey: "once" }));

    expect([outcomes.map(({ resumed }) => resumed), await paid()]).toEqual([[false, true], 1n]);
  });

  test("by a gateway that passed it on, and whose nonces lag, is known by its receipt", async () => {
    const { sender, paid } = await setUp({
      [SEND]: first(1, afterForwarding(nodeError("insufficient funds"))),
      eth_getTransactionCount: first(2, () => ({ result: "0x0" })),
    });

    for (const _ of [1, 2]) await sender.send(payment(), { idempotencyKey: "once" }).catch(() => {});

    expect(await paid()).toBe(1n);
  });
});

describe("the simulation before a signature", () => {
  test.each([
    ["is the preview's if the answer came at once", () => {}, 1],
    ["is made again if the answer was waited for", () => new Promise((done) => setTimeout(done, 5)), 2],
  ])("%s", async (_, confirm, simulations) => {
    const { sender, node } = await setUp();
    let checks = 0;

    await sender.send(payment([1n], { check: async () => void checks++ }), { confirm });

    expect([node.callsOf("eth_estimateGas").length, checks]).toEqual([simulations, simulations]);
  });
});
