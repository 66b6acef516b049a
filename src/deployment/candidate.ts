import type { StorageLayout } from "@openzeppelin/upgrades-core";
import type { Address, Hex } from "viem";
import type { Chain } from "../chain/chain.ts";
import { InputError, RefusedError } from "../errors.ts";
import { quote } from "../input/quote.ts";
import type { CompiledContract } from "./build-info.ts";
import { identifyImplementation, isNewer, newestRelease } from "./release.ts";
import { describeRelease, type ReleasedContract } from "./release-format.ts";
import { readImplementation } from "./upgradeable.ts";

/** The code to upgrade to. With none of these, it is this version's release of the same contract. */
export interface UpgradeTarget {
  /** Code that is already on the chain. */
  implementation?: Address;
  /** A build-info file or folder, for old or new code that is not a release. */
  buildInfo?: string;
  /** The contract in `buildInfo` to deploy. */
  contractName?: string;
  /** Do without OpenZeppelin's validator. A wrong layout can lose everything that the contract holds. */
  skipLayoutCheck?: boolean;
}

/** New code that has passed its checks. It has an address, or else the code that creates it. */
export type Candidate = { description: string; goesBack: boolean } & (
  | { implementation: Address }
  | { creationCode: Hex }
);

interface KnownCode {
  release?: ReleasedContract | undefined;
  compiled?: CompiledContract | undefined;
}

/** Finds the code that a target names, and checks its storage layout against the code that the proxy runs now. */
export async function checkCandidate(chain: Chain, proxy: Address, target: UpgradeTarget): Promise<Candidate> {
  // Its parser is half of all that a client would otherwise load.
  const built =
    target.buildInfo === undefined ? [] : await (await import("./build-info.ts")).readBuildInfo(target.buildInfo);
  const recognise = async (address: Address): Promise<KnownCode> => {
    const code = await chain.code(address);
    if (code === "0x") throw chain.noContract(address);
    return {
      release: identifyImplementation(code, address),
      compiled: built.find((contract) => contract.matches(code)),
    };
  };
  if ((await chain.code(proxy)) === "0x") throw chain.noContract(proxy);
  const current = await recognise(await readImplementation(chain, proxy));

  let next: KnownCode;
  let source: { implementation: Address } | { creationCode: Hex };
  if (target.implementation !== undefined) {
    next = await recognise(target.implementation);
    source = { implementation: target.implementation };
  } else if (target.contractName !== undefined) {
    const compiled = byName(built, target.contractName);
    next = { compiled };
    source = { creationCode: compiled.creationCode };
  } else {
    const release = thisVersionOf(current.release);
    next = { release };
    source = { creationCode: (await import("../generated/bytecode.ts")).implementationCode[release.kind] };
  }

  if (current.release && next.release && current.release.kind !== next.release.kind) {
    throw unsafe(`The new code is ${describeRelease(next.release)}, which is another kind of contract.`, undefined);
  }
  if (!target.skipLayoutCheck) await assertSafe(current, next);
  const goesBack =
    current.release !== undefined && next.release !== undefined && isNewer(current.release, next.release);
  const description = next.release
    ? `${describeRelease(next.release)}${goesBack ? ", which is older than the code that runs now" : ""}`
    : `${next.compiled?.name ?? "unknown code"}, not a Surety release`;
  return { description, goesBack, ...source };
}

async function assertSafe(current: KnownCode, next: KnownCode): Promise<void> {
  const { getStorageUpgradeReport, withValidationDefaults } = (await import("@openzeppelin/upgrades-core")).default;
  const layouts = [await layoutOf(current, "deployed"), await layoutOf(next, "new")] as const;
  const report = getStorageUpgradeReport(...layouts, withValidationDefaults({ kind: "uups" }));
  if (!report.ok)
    throw unsafe("The new storage layout is not compatible with the deployed one.", report.explain(false));

  const unsafety = next.release ? undefined : next.compiled?.unsafety();
  if (unsafety !== undefined) throw unsafe("The new code is not safe behind a proxy.", unsafety);
}

async function layoutOf({ release, compiled }: KnownCode, which: string): Promise<StorageLayout> {
  const { layouts } = await import("../generated/layouts.ts");
  const layout = release === undefined ? compiled?.layout() : layouts[release.version]?.[release.kind];
  if (layout !== undefined) return layout;
  throw new RefusedError(`The ${which} code is not a Surety release, so its storage layout is unknown.`, {
    code: "UnknownLayout",
    hint: "Give the build that made it with --build-info.",
  });
}

function thisVersionOf(current: ReleasedContract | undefined): ReleasedContract {
  if (current !== undefined && isNewer(newestRelease(current.kind), current)) return newestRelease(current.kind);
  throw new RefusedError(
    current
      ? `The contract already runs ${describeRelease(current)}, which is the newest.`
      : "The contract runs no known release.",
    {
      code: "NoUpgradeTarget",
      hint: "Install a newer Surety, or name the new code with --implementation or --contract-name.",
    },
  );
}

function byName(built: CompiledContract[], name: string): CompiledContract {
  const [first, ...others] = built.filter((contract) => contract.name === name);
  if (first !== undefined && others.every((other) => other.creationCode === first.creationCode)) return first;
  throw new InputError(`The build info has ${first ? "several versions of" : "no contract named"} ${quote(name)}.`, {
    code: "BadBuildInfo",
    hint: "Give --build-info from a clean build that includes it.",
  });
}

function unsafe(message: string, report: string | undefined): RefusedError {
  const details = report?.split("\n").filter((line) => line.trim() !== "");
  return new RefusedError(message, {
    code: "UnsafeUpgrade",
    hint: "Correct the new code; nothing was scheduled.",
    details,
  });
}
