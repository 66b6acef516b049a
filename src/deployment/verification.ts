import { type Address, isAddressEqual, zeroAddress } from "viem";
import type { Block, Chain } from "../chain/chain.ts";
import { RefusedError } from "../errors.ts";
import { proxyFactoryAbi } from "../generated/abis.ts";
import { formatTao } from "../input/amount.ts";
import { identifyByAddress, identifyImplementation, isNewer, isReleasedFactory, isReleasedProxy } from "./release.ts";
import { type ContractKind, contractNames, describeRelease, type ReleasedContract } from "./release-format.ts";
import { readStoredHistory } from "./slots.ts";
import { readImplementation, readUpgradeState, type UpgradeState, upgradeableAt } from "./upgradeable.ts";

export interface Check {
  name: "proxy" | "implementation" | "origin" | "history" | "upgrade" | "kind" | "trustee" | "netuid" | "balance";
  status: "passed" | "failed" | "unproven";
  detail: string;
}

export interface CollateralFacts {
  trustee: Address;
  netuid: number;
  decisionTimeout: number;
  totalCollateral: bigint;
  balance: bigint;
}

export interface Verification {
  /** Whether every check passed. One that is not proven has not passed. */
  verified: boolean;
  address: Address;
  block: Block;
  checks: Check[];
  implementation: Address | null;
  /** Null unless the implementation is a release. */
  release: ReleasedContract | null;
  /** These two are what the contract says of itself, and mean nothing unless it is verified. */
  upgrades: UpgradeState | null;
  collateral: CollateralFacts | null;
  /** The release that a scheduled upgrade would install. Null unless that is newer than all that the contract has run. */
  scheduledRelease: ReleasedContract | null;
}

export interface VerifyOptions {
  expectedKind?: ContractKind;
  expectedTrustee?: Address;
  expectedNetuid?: number;
  at?: Block;
}

/** Verifies any of the three Surety contracts. One that holds no collateral refuses `readFacts`. */
export async function verifyRelease(
  chain: Chain,
  address: Address,
  options: VerifyOptions,
  readFacts: (at: Block) => Promise<CollateralFacts>,
): Promise<Verification> {
  const at = options.at ?? (await chain.head());
  const [proxyCode, implementation, factory, upgrades, facts] = await Promise.all([
    chain.code(address, at),
    readImplementation(chain, address, at),
    unlessRefused(chain.read(upgradeableAt(address), "factory", [], at)),
    unlessRefused(readUpgradeState(chain, address, at)),
    unlessRefused(readFacts(at)),
  ]);
  if (proxyCode === "0x") throw chain.noContract(address);

  const [code, history] = await Promise.all([
    chain.code(implementation, at),
    factory === null ? null : readHistory(chain, address, factory, at),
  ]);
  const release = identifyImplementation(code, implementation) ?? null;
  const scheduled = upgrades?.scheduledUpgrade;
  const next = scheduled && factory && history ? identifyByAddress(scheduled.implementation, factory) : undefined;
  const hasRun = [release, ...(history ?? []).flatMap((entry) => entry.release ?? [])];
  const isRecognised =
    next !== undefined &&
    scheduled?.unreadDataBytes === undefined &&
    hasRun.every((each) => each !== null && isNewer(next, each));

  const checks: Check[] = [
    check(
      "proxy",
      isReleasedProxy(proxyCode),
      "The proxy's code is a Surety release.",
      "The code at this address is not Surety's proxy.",
    ),
    release === null
      ? {
          name: "implementation",
          status: "failed",
          detail: `The code at ${implementation} is no Surety release that this version knows.`,
        }
      : { name: "implementation", status: "passed", detail: `${implementation} is ${describeRelease(release)}.` },
    history === null
      ? {
          name: "origin",
          status: "unproven",
          detail: "No genuine factory created it, so other code may have prepared its storage.",
        }
      : { name: "origin", status: "passed", detail: `The genuine factory at ${factory} created and initialised it.` },
    checkHistory(history, implementation),
    ...(release === null ? [] : checkUpgradeWasRead(upgrades)),
  ];
  const { expectedKind } = options;
  if (expectedKind !== undefined && release !== null && release.kind !== expectedKind) {
    checks.push({ name: "kind", status: "failed", detail: `It is not a ${contractNames[expectedKind]} contract.` });
  }
  const collateral = release === null || release.kind === "collateral" ? facts : null;
  checks.push(...checkCollateral(collateral, release?.kind === "collateral", options));

  return {
    verified: checks.every(({ status }) => status === "passed"),
    address,
    block: at,
    checks,
    implementation: implementation === zeroAddress ? null : implementation,
    release,
    upgrades,
    collateral,
    scheduledRelease: isRecognised ? next : null,
  };
}

type History = { implementation: Address; release: ReleasedContract | undefined }[];

/**
 * The proxy's implementations, if the factory that it names is genuine and names the proxy in turn. The list is empty if
 * they are too many to read.
 */
async function readHistory(chain: Chain, proxy: Address, address: Address, at: Block): Promise<History | null> {
  const factory = { name: "ProxyFactory", address, abi: proxyFactoryAbi, reverts: {} };
  const [from, viewed] = await Promise.all([
    unlessRefused(chain.read(factory, "DEPLOYER", [], at)),
    unlessRefused(chain.read(factory, "history", [proxy], at)),
  ]);
  if (from === null || !isReleasedFactory(address, from)) return null;
  // A genuine factory refuses only a list that is too long for one call.
  const listed = viewed?.map((entry) => entry.implementation) ?? (await readStoredHistory(chain, address, proxy, at));
  if (listed?.length === 0) return null;
  return (listed ?? []).map((implementation) => ({
    implementation,
    release: identifyByAddress(implementation, address),
  }));
}

function checkHistory(history: History | null, current: Address): Check {
  const name = "history";
  if (history === null)
    return { name, status: "unproven", detail: "Nothing trustworthy lists the code that it has run." };
  if (history.length === 0) return { name, status: "failed", detail: "The list of its code is too long to read." };

  const foreign = history.find(({ release }) => release === undefined || release.kind !== history[0]?.release?.kind);
  if (foreign !== undefined) {
    const detail = `It has run ${foreign.implementation}, which is not provably a release of this contract, and could have written anything.`;
    return { name, status: "failed", detail };
  }
  const versions = history.map(({ release }) => release?.version).join(", ");
  const goesBack = history.some(({ release }, index) => {
    const before = history[index - 1]?.release;
    return before !== undefined && release !== undefined && isNewer(before, release);
  });
  if (goesBack) {
    const detail = `It has gone back to an older release, which may misread what a newer one stored: ${versions}.`;
    return { name, status: "failed", detail };
  }
  const isCurrent = history.at(-1)?.implementation === current;
  return check(
    name,
    isCurrent,
    `It has run only releases: ${versions}.`,
    "Its implementation changed without being listed.",
  );
}

/** What cannot be read is not absent. */
function checkUpgradeWasRead(upgrades: UpgradeState | null): Check[] {
  if (upgrades !== null && upgrades.scheduledUpgrade?.unreadDataBytes === undefined) return [];
  const detail =
    upgrades === null
      ? "Whether an upgrade is scheduled could not be read."
      : "An upgrade is scheduled, with a call that is too long for this node to read out.";
  return [{ name: "upgrade", status: "failed", detail }];
}

function checkCollateral(facts: CollateralFacts | null, isRelease: boolean, options: VerifyOptions): Check[] {
  const { expectedTrustee, expectedNetuid } = options;
  const checks: Check[] = [];
  const add = (name: Check["name"], judge: (facts: CollateralFacts) => Check): void => {
    const result =
      facts === null ? check(name, false, "", "It does not answer as a Collateral contract.") : judge(facts);
    const unproven: Check = { name, status: "unproven", detail: "Only unknown code vouches for it." };
    checks.push(result.status === "passed" && !isRelease ? unproven : result);
  };

  if (expectedTrustee !== undefined) {
    add("trustee", ({ trustee }) =>
      check(
        "trustee",
        isAddressEqual(trustee, expectedTrustee),
        `The trustee is ${trustee}.`,
        `The trustee is ${trustee}, not ${expectedTrustee}.`,
      ),
    );
  }
  if (expectedNetuid !== undefined) {
    add("netuid", ({ netuid }) =>
      check(
        "netuid",
        netuid === expectedNetuid,
        `The netuid is ${netuid}.`,
        `The netuid is ${netuid}, not ${expectedNetuid}.`,
      ),
    );
  }
  if (facts !== null || isRelease) {
    // Subtensor hides the reserve from the balance, so equal figures are right.
    add("balance", ({ balance, totalCollateral }) => {
      const detail = `It holds ${formatTao(balance)} TAO, and owes ${formatTao(totalCollateral)} TAO.`;
      return check("balance", balance >= totalCollateral, detail, detail);
    });
  }
  return checks;
}

function check(name: Check["name"], passed: boolean, ifPassed: string, ifFailed: string): Check {
  return passed ? { name, status: "passed", detail: ifPassed } : { name, status: "failed", detail: ifFailed };
}

/** A stranger's contract may answer anything. A node that fails is still an error, never a verdict. */
async function unlessRefused<T>(read: Promise<T>): Promise<T | null> {
  try {
    return await read;
  } catch (error) {
    if (error instanceof RefusedError && error.code !== "WrongNetwork") return null;
    throw error;
  }
}
