import { type Address, encodeFunctionData, type Hex, isAddressEqual, keccak256, size } from "viem";
import type { Chain } from "../chain/chain.ts";
import { eventsIn, refusal } from "../chain/contract.ts";
import type { Call, Operation, Receipt, Step } from "../chain/sending/operation.ts";
import { RefusedError } from "../errors.ts";
import { proxyFactoryAbi } from "../generated/abis.ts";
import { checkCandidate, type UpgradeTarget } from "./candidate.ts";
import { createdAddress, identifyByAddress } from "./release.ts";
import { readUpgradeState, upgradeableAt, upgradeReverts } from "./upgradeable.ts";

/** Ample for `scheduleUpgrade`, which cannot be simulated before its implementation exists. */
const SCHEDULE_GAS = 110_000;
const SCHEDULE_GAS_PER_DATA_BYTE = 750;

export type UpgradeItem = {
  description: string;
  /** Whether `verify` will be able to prove that the code is a release, and none older than the one that runs. */
  isRelease: boolean;
} & (
  | { action: "deploy"; creationCode: Hex; factory: Address | null }
  | { action: "schedule"; implementation: Address | null; data: Hex }
);

export interface UpgradeResult {
  action: UpgradeItem["action"];
  implementation: Address;
  /** For a schedule: the first second, in Unix time, at which it can be executed. */
  readyAt?: number;
}

/**
 * Checks new code, deploys it if it is not on the chain, and schedules it.
 *
 * @param schedule Absent to stop after the deployment, which any key may make.
 */
export function upgradeOperation(
  chain: Chain,
  proxy: Address,
  target: UpgradeTarget,
  schedule?: { from: Address; data: Hex },
): Operation<UpgradeItem, UpgradeResult> {
  const contract = upgradeableAt(proxy);
  return {
    ...contract,
    name: "upgrade",
    intent: { target, schedule },

    async plan(): Promise<UpgradeItem[][]> {
      const { owner, upgradesFrozen } = await readUpgradeState(chain, proxy);
      if (upgradesFrozen) throw refusal(upgradeReverts, "UpgradesAreFrozen");
      if (schedule !== undefined && !isAddressEqual(schedule.from, owner)) {
        throw refusal(upgradeReverts, "OwnableUnauthorizedAccount", [schedule.from]);
      }

      const [candidate, factory] = await Promise.all([checkCandidate(chain, proxy, target), readFactory(chain, proxy)]);
      const address =
        "implementation" in candidate
          ? candidate.implementation
          : factory && createdAddress(factory, keccak256(candidate.creationCode));
      const isProvable = address !== null && factory !== null && identifyByAddress(address, factory) !== undefined;
      const about = { description: candidate.description, isRelease: isProvable && !candidate.goesBack };
      const implementation = address !== null && (await chain.code(address)) !== "0x" ? address : null;

      const items: UpgradeItem[] = [];
      if (implementation === null && "creationCode" in candidate) {
        items.push({ ...about, action: "deploy", creationCode: candidate.creationCode, factory });
      } else if (schedule === undefined) {
        throw new RefusedError(`That code is already deployed, at ${implementation}.`, {
          code: "AlreadyDeployed",
          hint: "Give that address to `surety upgrade schedule --implementation`.",
        });
      }
      if (schedule !== undefined) items.push({ ...about, action: "schedule", implementation, data: schedule.data });
      return items.map((item) => [item]);
    },

    encode(items: UpgradeItem[], earlier: readonly Step<UpgradeItem, UpgradeResult>[]): Call {
      const item = items[0] as UpgradeItem;
      if (item.action === "deploy") {
        if (item.factory === null) return { data: item.creationCode };
        const args = [item.creationCode] as const;
        return {
          to: item.factory,
          data: encodeFunctionData({ abi: proxyFactoryAbi, functionName: "createImplementation", args }),
        };
      }

      const implementation = item.implementation ?? earlier[0]?.results[0]?.implementation;
      const args = [implementation ?? proxy, item.data] as const;
      const data = encodeFunctionData({ abi: contract.abi, functionName: "scheduleUpgrade", args });
      const gas =
        implementation === undefined ? SCHEDULE_GAS + size(item.data) * SCHEDULE_GAS_PER_DATA_BYTE : undefined;
      return { to: proxy, data, gas };
    },

    decode([item]: UpgradeItem[], { contractAddress, logs }: Receipt): UpgradeResult[] {
      if (item?.action === "deploy") {
        const created =
          item.factory === null ? contractAddress : createdAddress(item.factory, keccak256(item.creationCode));
        return [{ action: "deploy", implementation: created as Address }];
      }
      const events = eventsIn(contract, logs, "UpgradeScheduled");
      return events.map(({ args }) => ({
        action: "schedule",
        implementation: args.implementation,
        readyAt: Number(args.readyAt),
      }));
    },
  };
}

/** New code goes through the proxy's factory, whose addresses prove their code. A proxy made by hand has none. */
async function readFactory(chain: Chain, proxy: Address): Promise<Address | null> {
  const factory = await chain.read(upgradeableAt(proxy), "factory", []);
  return (await chain.code(factory)) === "0x" ? null : factory;
}
