import hre from "hardhat";
import { DAY, ethers, eventsOf, miner, otherMiner, owner, RAO, TAO, trustee, wait } from "./chain.ts";

export const Scope = { Executor: 0n, Miner: 1n };
export const NETUID = 51n;
export const MIN = TAO / 100n;
export const TIMEOUT = 5n * DAY;
export const RESERVE = 500n * RAO;
export const ALL = ethers.MaxUint256;
export const URL = "https://evidence.example/reports/000000001.json";
export const MD5 = "0x0123456789abcdef0123456789abcdef";
export const START = [0, false, ethers.toBeHex(0, 16)];

export const uuid = (n) => ethers.toBeHex(n, 16);
export const NIL = uuid(0);
export const A = "0xa1a2a3a4a5a6a7a8a9aaabacadaeafa0";
export const B = "0xb1b2b3b4b5b6b7b8b9babbbcbdbebfb0";

export const { abi, bytecode } = await hre.artifacts.readArtifact("Collateral");
export const collateralInterface = new ethers.Interface(abi);

export function initializerCall(settings = {}) {
  return collateralInterface.encodeFunctionData("initialize", [
    NETUID,
    settings.trustee ?? trustee.address,
    settings.min ?? MIN,
    settings.timeout ?? TIMEOUT,
    settings.scope ?? Scope.Executor,
    settings.owner ?? owner.address,
  ]);
}

/** Deploys through Launcher, as users do. */
export async function deploy({ value = 3n * RESERVE, ...settings } = {}) {
  const launcher = await ethers.deployContract("Launcher", [bytecode, initializerCall(settings)], { value });
  const deployment = launcher.deploymentTransaction();
  const [, address, implementation] = (await eventsOf(deployment)).find(([name]) => name === "ProxyCreated");
  const contract = await ethers.getContractAt("Collateral", address);
  const factory = await ethers.getContractAt("ProxyFactory", await contract.factory());
  return { address, contract, implementation, factory, launcher, deployment, ...verbs(contract, settings.scope) };
}

/** The operations under one name in both scopes. `executor` is the position that they use unless told otherwise. */
function verbs(contract, scope = Scope.Executor) {
  const executor = scope === Scope.Executor ? A : NIL;
  const as = (account) => contract.connect(account);
  const send = (account, signature, args, overrides = {}) => as(account)[signature](...args, overrides);

  return {
    executor,
    as,
    deposit: (value, { from = miner, on = executor, validator = trustee } = {}) =>
      scope === Scope.Executor
        ? send(from, "deposit(address,bytes16)", [validator, on], { value })
        : send(from, "deposit()", [], { value }),
    reclaim: (amount, { from = miner, on = executor } = {}) =>
      scope === Scope.Executor
        ? send(from, "reclaimCollateral(uint256,string,bytes16,bytes16)", [amount, URL, MD5, on])
        : send(from, "reclaimCollateral(uint256,string,bytes16)", [amount, URL, MD5]),
    slash: (amount, { from = trustee, of = miner, on = executor } = {}) =>
      scope === Scope.Executor
        ? send(from, "slashCollateral(address,uint256,string,bytes16,bytes16)", [of, amount, URL, MD5, on])
        : send(from, "slashCollateral(address,uint256,string,bytes16)", [of, amount, URL, MD5]),
    slashUpTo: (amount, { from = trustee, of = miner, on = executor } = {}) =>
      as(from).slashCollateralUpTo(of, amount, URL, MD5, on),
    deny: (id, { from = trustee } = {}) => as(from).denyReclaimRequest(id, URL, MD5),
    cancel: (id, { from = miner } = {}) => as(from).cancelReclaim(id),
    finalize: (id) => contract.finalizeReclaim(id),
    deadline: async (id) => (await contract.reclaims(id)).denyTimeout,
    mature: () => wait(TIMEOUT + 1n),
    /** `[collateral, pending]` */
    held: async ({ of = miner, on = executor } = {}) => [...(await contract.position(of, on))].slice(2),
  };
}

/** Reads a paged list to its end. `read` takes a cursor. */
export async function readPages(read) {
  const pages = [];
  for (let cursor = START, more = true; more; ) {
    if (pages.length === 100) throw new Error("The list does not end.");
    const result = (await read(cursor)).toArray(true);
    pages.push(result[0]);
    [, cursor, more] = result;
  }
  return pages;
}

export const scopes = Object.entries(Scope).map(([name, scope]) => ({ name, scope }));

/** A contract in which `miner` holds 10 TAO and has asked for 4 (request 1), beside another miner's 1 TAO. */
export async function deployWithRequest(scope = Scope.Executor) {
  const c = await deploy({ scope });
  await c.deposit(TAO, { from: otherMiner });
  await c.deposit(10n * TAO);
  await c.reclaim(4n * TAO);
  return c;
}

/** One contract for each scope, named for `describe.each`. */
export async function inEachScope(create) {
  const contracts = [];
  for (const { name, scope } of scopes) contracts.push({ name, ...(await create(scope)) });
  return contracts;
}
