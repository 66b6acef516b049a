import { expect, test } from "vitest";
import { addressOfHotkey, hotkeysByAddress, mirrorOf, readBalance, readLinks } from "../../src/bridge/index.ts";
import { miner } from "../support/chain.ts";
import { startSubnet } from "./support.ts";

test("a hotkey gives its address or the reason for none, and an address gives its hotkeys", async () => {
  const { substrate, wallets, associate } = await startSubnet();
  await associate("miner", miner.address);
  const subnet = await readLinks(substrate, 1);
  const { uid, hotkey, coldkey } = wallets.miner;

  expect(addressOfHotkey(subnet, hotkey.address)).toBe(miner.address);
  expect(() => addressOfHotkey(subnet, wallets.validator.hotkey.address)).toThrow("is linked to no H160");
  expect(() => addressOfHotkey(subnet, coldkey.address)).toThrow("is not a registered hotkey");
  expect([...hotkeysByAddress(subnet)]).toEqual([[miner.address, [{ uid, hotkey: hotkey.address }]]]);
});

test("a balance is read for either kind of address", async () => {
  const { chain, substrate, wallets } = await startSubnet();
  expect(await readBalance(chain, miner.address.toLowerCase())).toEqual({
    address: miner.address,
    mirror: mirrorOf(miner.address),
    isAlias: false,
    balance: await chain.balance(miner.address),
  });
  const { address } = wallets.miner.coldkey;
  const { free } = await substrate.account(address, await substrate.head());
  expect(await readBalance(chain, address)).toEqual({ address, balance: free });
});
