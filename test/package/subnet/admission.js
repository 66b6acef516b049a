// Runs the contract that docs/collateral-contract.md shows, once `npm run check:package` has compiled it.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { ContractFactory, JsonRpcProvider } from "ethers";
import { CollateralClient, connect, createSender, deployCollateral, deployMap, MapClient, parseTao } from "tao-surety";
import { startDevnet } from "tao-surety/devnet";
import { privateKeyToAccount } from "viem/accounts";

const executorUuid = "72a1d228-3c8c-45cb-8b84-980071592589";

const devnet = await startDevnet();
const chain = await connect({ rpcUrl: devnet.rpcUrl });
const sender = createSender(chain, privateKeyToAccount(devnet.accounts[0].privateKey), { journalDirectory: "journal" });
const addressOf = async (deployment) => (await deployment).results[0].address;
const collateral = new CollateralClient(
  chain,
  await addressOf(deployCollateral(chain, sender, { netuid: 51 })),
  sender,
);
const map = new MapClient(chain, await addressOf(deployMap(chain, sender)), sender);

const provider = new JsonRpcProvider(devnet.rpcUrl, undefined, { cacheTimeout: -1 });
const { abi, bytecode } = JSON.parse(readFileSync("artifacts/contracts/Admission.sol/Admission.json", "utf8"));
const factory = new ContractFactory(abi, bytecode, await provider.getSigner(1));
const admission = await (await factory.deploy(collateral.address, map.address)).waitForDeployment();
const isAdmitted = (tao) =>
  admission.isAdmitted(sender.address, `0x${executorUuid.replaceAll("-", "")}`, parseTao(tao));

await collateral.deposit({ executorUuid, amount: parseTao("1.5") });
await collateral.reclaim({ executorUuid, amount: parseTao("0.5") });
assert.deepEqual([await isAdmitted("1"), await isAdmitted("1.000000001")], [true, false]);

await map.set({ key: "PAUSED", value: "true" });
assert.equal(await isAdmitted("1"), false);

provider.destroy();
await devnet.close();
console.log("A Hardhat project on solc 0.8.24 compiles the interfaces, and reads Collateral and Map through them.");
