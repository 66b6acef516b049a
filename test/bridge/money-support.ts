import { join } from "node:path";
import { connectSubstrate, createExtrinsicSender, readSubstrateKeyFile } from "../../src/bridge/index.ts";
import { scratchFolder, startChain } from "../support/chain.ts";

export const NEW_ACCOUNT = "0x9fA2C1f6A1A83E43FA06CD7De9c56E6a71a29A29";

/** A local chain with its development wallets on disk, and their coldkeys as senders. */
export async function startMoney() {
  const walletsDirectory = scratchFolder();
  const started = await startChain({ walletsDirectory });
  const substrate = await connectSubstrate(started.chain);
  const coldkeys = Object.fromEntries((await started.devnet.wallets()).map(({ name, coldkey }) => [name, coldkey]));

  const signerOf = async (name) => {
    const file = await readSubstrateKeyFile(join(walletsDirectory, name, "coldkey"));
    return createExtrinsicSender(substrate, await file.unlock(), { journalDirectory: join(started.folder, "journal") });
  };
  const freeOf = async (address) => (await substrate.account(address, await substrate.head())).free;
  const call = (signer, name, ...args) =>
    signer.send({
      name,
      intent: args,
      plan: async () => name,
      encode: () => ({ call: substrate.encodeCall(name, ...args) }),
      decode: (item) => item,
    });
  return { ...started, walletsDirectory, substrate, coldkeys, signerOf, freeOf, call };
}
