// A user's program. `npm run check:package` compiles and runs it against the installed package.
import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { createRequire } from "node:module";
import { JsonRpcProvider } from "ethers";
import {
  CollateralClient,
  collateralAbi,
  connect,
  createSender,
  deployCollateral,
  parseTao,
  SuretyError,
  verify,
} from "tao-surety";
import { connectSubstrate, readLinks, readSubstrateKeyFile } from "tao-surety/bridge";
import { startDevnet } from "tao-surety/devnet";
import { Indexer, openStore, readIndexSnapshot } from "tao-surety/indexer";
import { Collateral__factory } from "tao-surety/typechain";
import { type Address, createPublicClient, http, nonceManager } from "viem";
import { mnemonicToAccount, privateKeyToAccount, toAccount } from "viem/accounts";

const devnet = await startDevnet();
const chain = await connect({ rpcUrl: devnet.rpcUrl });
const sender = createSender(chain, privateKeyToAccount(devnet.accounts[0].privateKey), { journalDirectory: "journal" });

const { address } = (await deployCollateral(chain, sender, { netuid: 51 })).results[0];
const collateral = new CollateralClient(chain, address, sender);
await collateral.deposit({ executorUuid: "72a1d228-3c8c-45cb-8b84-980071592589", amount: parseTao("1.5") });
assert.equal((await verify(chain, address)).verified, true);

// @ts-expect-error The declarations must really be there: an amount is a bigint.
await assert.rejects(collateral.deposit({ amount: "1.5" }));

// The package has its own copy of viem, which must take the user's accounts, and give types that the user's viem takes.
const own = mnemonicToAccount("test test test test test test test test test test test junk", {
  addressIndex: 1,
  nonceManager,
});
const { signMessage, signTransaction, signTypedData } = own;
for (const account of [own, toAccount({ address: own.address, signMessage, signTransaction, signTypedData })]) {
  const client = new CollateralClient(chain, address, createSender(chain, account, { journalDirectory: "journal" }));
  await client.deposit({ executorUuid: randomUUID(), amount: parseTao("1") });
}
// @ts-expect-error An address is not an account.
void (() => createSender(chain, own.address, { journalDirectory: "journal" }));
const contract: Address = address;
const reader = createPublicClient({ transport: http(devnet.rpcUrl) });
const held: bigint = await reader.readContract({
  address: contract,
  abi: collateralAbi,
  functionName: "collaterals",
  args: [own.address],
});
assert.equal(held, parseTao("2"));

await assert.rejects(readSubstrateKeyFile("no-such-file"), SuretyError);
await assert.rejects(openStore("no-such-index.db", { readOnly: true }), SuretyError);
await assert.rejects(startDevnet({ port: -1 }), SuretyError);

const provider = new JsonRpcProvider(devnet.rpcUrl);
const total: bigint = await Collateral__factory.connect(address, provider).collaterals(sender.address);
assert.equal(total, parseTao("1.5"));

assert.equal((await readLinks(await connectSubstrate(chain), 1)).links[0].uid, 0);

const store = await openStore(`index-${process.version}.db`);
await (await Indexer.open(chain, store, { contracts: [{ address }], withoutHotkeys: true })).catchUp();
const { positions } = await readIndexSnapshot(store, { withoutHotkeys: true });
assert.deepEqual(new Set(positions.map(({ collateral }) => collateral)), new Set([parseTao("1"), parseTao("1.5")]));
await store.close();

const require = createRequire(import.meta.url);
assert.deepEqual(require("tao-surety/abi/Collateral.json"), collateralAbi);

provider.destroy();
await devnet.close();
console.log(`The library, its types, the bindings and the ABIs work on Node ${process.version}.`);
