import { join } from "node:path";
import { hexToBytes, size, stringToHex } from "viem";
import { connectSubstrate, createExtrinsicSender } from "../../src/bridge/index.ts";
import { connect } from "../../src/index.ts";
import { keyFromSeed } from "../../src/wallet/substrate-pair.ts";
import { startChain } from "../support/chain.ts";
import { startProxy } from "../support/proxy.ts";

export const raw = (data) => ({ [`Raw${size(data)}`]: data });
export const text = (words) => raw(stringToHex(words));

/** A local chain with its Substrate side open. With `intercept`, the client reaches it through a proxy. */
export async function startSubnet(options?, intercept?) {
  const started = await startChain(options);
  const proxy = intercept && (await startProxy(started.rpcUrl, intercept));
  const substrate = await connectSubstrate(proxy ? await connect({ rpcUrl: proxy.rpcUrl }) : started.chain);
  const wallets = Object.fromEntries((await started.devnet.wallets()).map((wallet) => [wallet.name, wallet]));

  const signerOf = ({ seed, scheme }, senderOptions = {}, via = substrate) =>
    createExtrinsicSender(via, keyFromSeed(hexToBytes(seed), scheme), {
      journalDirectory: join(started.folder, "journal"),
      ...senderOptions,
    });
  const commit = (name, ...fields) =>
    started.rpc("devnet_setCommitments", 1, [{ hotkey: wallets[name].hotkey.address, fields }]);
  const associate = (name, address) => started.rpc("devnet_setAssociations", 1, [{ uid: wallets[name].uid, address }]);
  return { ...started, proxy, substrate, wallets, signerOf, commit, associate };
}
