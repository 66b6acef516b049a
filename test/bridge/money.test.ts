import { hexToBytes, pad, zeroAddress } from "viem";
import { describe, expect, test } from "vitest";
import { fund, mirrorOf, withdraw } from "../../src/bridge/index.ts";
import { connect, parseTao } from "../../src/index.ts";
import { ss58Of } from "../../src/wallet/ss58.ts";
import { miner, stranger } from "../support/chain.ts";
import { startProxy } from "../support/proxy.ts";
import { BOB } from "../wallet/support.ts";
import { NEW_ACCOUNT, startMoney } from "./money-support.ts";

const TAO = parseTao("1");
const RAO = parseTao("1e-9");
const PRECOMPILE = pad("0x0800", { size: 20 });

describe("fund", () => {
  test("moves TAO once for each idempotency key, and a new account keeps the existential deposit", async () => {
    const { chain, substrate, signerOf, freeOf } = await startMoney();
    const payer = await signerOf("miner-ed25519");
    const before = await freeOf(payer.address);
    const send = (idempotencyKey) => fund(substrate, payer, { to: NEW_ACCOUNT, amount: TAO }, { idempotencyKey });

    const first = await send("one");
    expect(first.results).toMatchObject([{ mirror: mirrorOf(NEW_ACCOUNT), existentialDeposit: 500n * RAO }]);
    expect(await send("one")).toEqual({ ...first, resumed: true });
    expect(await chain.balance(NEW_ACCOUNT)).toBe(TAO - 500n * RAO);
    expect(await freeOf(payer.address)).toBe(before - TAO - first.transactions[0].fee);

    expect((await send("two")).results[0].existentialDeposit).toBe(0n);
    expect(await chain.balance(NEW_ACCOUNT)).toBe(2n * TAO - 500n * RAO);
  });

  test("refuses, at no cost, what would fail or be lost", async () => {
    const { substrate, signerOf, freeOf, coldkeys, rpc } = await startMoney();
    const payer = await signerOf("miner2");
    const before = await freeOf(payer.address);
    await rpc("hardhat_setCode", stranger.address, "0x00");
    for (const [input, why] of [
      [{ to: stranger.address }, "is a contract"],
      [{ to: zeroAddress }, "reserved address"],
      [{ to: PRECOMPILE }, "reserved address"],
      [{ to: coldkeys.miner2.publicKey.slice(0, 42) }, "first 20 bytes"],
      [{ to: BOB }, "is an SS58 address"],
      [{ amount: 499n * RAO }, "existential deposit"],
      [{ amount: TAO + 1n }, "whole number of rao"],
      [{ amount: before }, "has 10000 TAO free"],
      [{ proxyFor: coldkeys.miner.address }, "is not a proxy"],
    ]) {
      await expect(fund(substrate, payer, { to: NEW_ACCOUNT, amount: TAO, ...input })).rejects.toThrow(why);
    }
    expect(await freeOf(payer.address)).toBe(before);
  });

  test("through a proxy, fails if the inner call does, and takes the entry that may transfer", async () => {
    const { chain, substrate, signerOf, freeOf, call } = await startMoney();
    const [real, proxy] = await Promise.all([signerOf("miner2"), signerOf("proxy")]);
    const send = () => fund(substrate, proxy, { to: NEW_ACCOUNT, amount: TAO, proxyFor: real.address });

    await call(real, "proxy.addProxy", proxy.address, "Staking", 0);
    await expect(send()).rejects.toMatchObject({ code: "CallFiltered" });
    expect(await chain.balance(NEW_ACCOUNT)).toBe(0n);

    await call(real, "proxy.addProxy", proxy.address, "Transfer", 0);
    const before = await freeOf(real.address);
    await send();
    expect([await freeOf(real.address), await chain.balance(NEW_ACCOUNT)]).toEqual([before - TAO, TAO - 500n * RAO]);
  });
});

describe("withdraw", () => {
  test("moves an amount, and then all but the gas that was estimated and not used", async () => {
    const { chain, senderOf, freeOf } = await startMoney();
    await withdraw(chain, senderOf(miner), { to: BOB, amount: 500n * RAO });
    expect(await freeOf(BOB)).toBe(500n * RAO);

    const { results, transactions } = await withdraw(chain, senderOf(miner), { to: BOB, amount: "all" });
    const { gas, maxFeePerGas } = await chain.request("eth_getTransactionByHash", transactions[0].hash);
    const unused = BigInt(gas) * BigInt(maxFeePerGas) - transactions[0].fee;
    expect(await freeOf(BOB)).toBe(500n * RAO + results[0].amount);
    expect(await chain.balance(miner.address)).toBe(unused);
    expect(unused).toBeLessThan(transactions[0].fee / 10n);

    await expect(withdraw(chain, senderOf(miner), { to: BOB, amount: "all" })).rejects.toMatchObject({
      code: "InsufficientFunds",
    });
  });

  test("refuses, at no cost, what would fail or be lost", async () => {
    const { chain, senderOf, rpcUrl } = await startMoney();
    const before = await chain.balance(miner.address);
    const send = (input, via = chain) =>
      withdraw(via, senderOf(miner, via), { to: BOB, amount: TAO, ...input }, { contracts: [stranger.address] });
    for (const [input, why] of [
      [{ to: stranger.address }, "is an H160"],
      [{ to: mirrorOf(miner.address) }, "where the TAO is now"],
      [{ to: mirrorOf(stranger.address) }, "mirror of the contract"],
      [{ to: mirrorOf(zeroAddress) }, "has no key"],
      [{ to: mirrorOf(PRECOMPILE) }, "has no key"],
      [{ to: ss58Of(hexToBytes(pad(stranger.address))) }, "padded with zeros"],
      [{ to: "5EYCAe5fvqwE4eNE7ddxEfasPGZe11e6SWKvos7FUXP2LUrp" }, "of the chain itself"],
      [{ amount: 499n * RAO }, "500 rao"],
      [{ amount: before }, "needs at least"],
    ]) {
      await expect(send(input)).rejects.toThrow(why);
    }

    const withoutPrecompile = await startProxy(rpcUrl, ({ body, forward }) =>
      forward(JSON.parse(JSON.stringify(body).replaceAll(PRECOMPILE, NEW_ACCOUNT))),
    );
    await expect(send({}, await connect(withoutPrecompile))).rejects.toMatchObject({ code: "NoPrecompile" });
    expect(await chain.balance(miner.address)).toBe(before);
  });
});
