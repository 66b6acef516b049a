import hre from "hardhat";
import { at, ethers, owner, rpc } from "./chain.ts";

const IMPLEMENTATION_SLOT = ethers.toBeHex(BigInt(ethers.id("eip1967.proxy.implementation")) - 1n, 32);

export const storageAt = async (address, slot) =>
  BigInt(await rpc("eth_getStorageAt", address, ethers.toBeHex(slot, 32), "latest"));

export const implementationOf = async (proxy) =>
  ethers.getAddress(ethers.toBeHex(await storageAt(proxy, IMPLEMENTATION_SLOT), 20));

/** The first slot of an ERC-7201 namespace. */
export const namespaceSlot = (id) => BigInt(ethers.keccak256(ethers.toBeHex(BigInt(ethers.id(id)) - 1n, 32))) & ~0xffn;

/** The address at which `deployer` creates the named contract with CREATE2 and a zero salt. */
export async function create2Address(deployer, name) {
  const { bytecode } = await hre.artifacts.readArtifact(name);
  return ethers.getCreate2Address(deployer, ethers.ZeroHash, ethers.keccak256(bytecode));
}

export async function createImplementation(factory, name) {
  await factory.createImplementation((await hre.artifacts.readArtifact(name)).bytecode);
  return ethers.getContractAt(name, await create2Address(factory.target, name));
}

/** Schedules an upgrade, and runs it at the first possible second. */
export async function upgrade(contract, implementation, data = "0x") {
  await contract.connect(owner).scheduleUpgrade(implementation, data);
  await at((await contract.scheduledUpgrade()).readyAt);
  return contract.connect(owner).upgradeToAndCall(implementation, data);
}
