// A user's program. `npm run check:package` compiles and runs it against the installed package.
import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { JsonRpcProvider } from "ethers";
import { CollateralClient, collateralAbi, connect, createSender, deployCollateral, parseTao, verify } from "tao-surety";
import { connectSubstrate, readLinks } from "tao-surety/bridge";
import { startDevnet } from "tao-surety/devnet";
import { Indexer, openStore, readIndexSnapshot } from "tao-surety/indexer";
import { Collateral__factory } from "tao-surety/typechain";
import { privateKeyToAccount } from "viem/accounts";

const devnet = await startDevnet();
const chain = await connect({ rpcUrl: devnet.rpcUrl });
const sender = createSender(chain, privateKeyToAccount(devnet.accounts[0].privateKey), { journalDirectory: "journal" });

const { address } = (await deployCollateral(chain, sender, { netuid: 51 })).results[0];
const collateral = new CollateralClient(chain, address, sender);
await collateral.deposit({ executorUuid: "72a1d228-3c8c-45cb-8b84-980071592589", amount: parseTao("1.5") });
assert.equal((await verify(chain, address)).verified, true);

// @ts-expect-error The declarations must really be there: an amount is a bigint.
await assert.rejects(collateral.deposit({ amount: "1.5" }));

const provider = new JsonRpcProvider(devnet.rpcUrl);
const total: bigint = await Collateral__factory.connect(address, provider).collaterals(sender.address);
assert.equal(total, parseTao("1.5"));

assert.equal((await readLinks(await connectSubstrate(chain), 1)).links[0].uid, 0);

const store = await openStore(`index-${process.version}.db`);
await (await Indexer.open(chain, store, { contracts: [{ address }], withoutHotkeys: true })).catchUp();
assert.equal((await readIndexSnapshot(store, { withoutHotkeys: true })).positions[0].collateral, parseTao("1.5"));
await store.close();

const require = createRequire(import.meta.url);
assert.deepEqual(require("tao-surety/abi/Collateral.json"), collateralAbi);

provider.destroy();
await devnet.close();
console.log(`The library, its types, the bindings and the ABIs work on Node ${process.version}.`);
