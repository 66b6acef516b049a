import {
  type Address,
  encodeDeployData,
  encodeFunctionData,
  getAddress,
  type Hex,
  parseEventLogs,
  zeroAddress,
} from "viem";
import type { Chain } from "../chain/chain.ts";
import type { Call, Outcome, Receipt, Sender, SendOptions, Step } from "../chain/sending/operation.ts";
import { InputError, NodeError } from "../errors.ts";
import { checkpointAbi, launcherAbi, mapAbi, proxyFactoryAbi } from "../generated/abis.ts";
import { version } from "../generated/version.ts";
import { parseAddress } from "../input/identifiers.ts";
import { type DeploymentRecord, saveRecord } from "./record.ts";
import type { ContractKind } from "./release-format.ts";

export type DeploymentItem = Pick<DeploymentRecord, "kind" | "release" | "settings">;

export interface DeployOptions extends SendOptions<DeploymentItem, DeploymentRecord> {
  /** Where to save the record and the compiler input. Without it, nothing is saved. */
  recordsDirectory?: string;
}

interface Blueprint extends Pick<DeploymentRecord, "kind" | "settings"> {
  initializer: Hex;
  value: bigint;
}

/** Creates an implementation, a factory and an initialised proxy, in one transaction. */
export async function deploy(
  chain: Chain,
  sender: Sender,
  { kind, initializer, value, settings }: Blueprint,
  options: DeployOptions,
): Promise<Outcome<DeploymentRecord>> {
  const { implementationCode, launcherCode } = await import("../generated/bytecode.ts");
  const item: DeploymentItem = { kind, release: version, settings };

  return sender.send<DeploymentItem, DeploymentRecord>(
    {
      name: "deployment",
      abi: launcherAbi,
      reverts: {},
      // Without the release, so that a rerun after an upgrade of Surety still resumes.
      intent: { kind, settings },
      plan: async (): Promise<DeploymentItem[][]> => [[item]],

      encode(): Call {
        const args = [implementationCode[kind], initializer] as const;
        return { data: encodeDeployData({ abi: launcherAbi, bytecode: launcherCode, args }), value };
      },

      decode([{ release } = item]: DeploymentItem[], { logs, hash, blockNumber }: Receipt): DeploymentRecord[] {
        const [created] = parseEventLogs({ abi: proxyFactoryAbi, logs, eventName: "ProxyCreated" });
        if (created === undefined) {
          throw new NodeError(`The receipt of ${hash} lacks its logs.`, { hint: "Run this again, on another node." });
        }
        const { proxy: address, implementation } = created.args;
        const origin = { implementation, factory: getAddress(created.address), deployer: sender.address };
        const place = { transactionHash: hash, blockNumber };
        return [{ formatVersion: 1, kind, address, chainId: chain.id, release, ...origin, ...place, settings }];
      },

      async finish(steps: readonly Step<DeploymentItem, DeploymentRecord>[]): Promise<void> {
        if (options.recordsDirectory === undefined) return;
        for (const record of steps.flatMap((step) => step.results)) {
          const compilerInput = record.release === version ? await compilerInputOf(kind) : undefined;
          await saveRecord(options.recordsDirectory, record, compilerInput);
        }
      },
    },
    options,
  );
}

async function compilerInputOf(kind: ContractKind): Promise<string> {
  return (await import("../generated/compiler-input.ts")).compilerInput[kind];
}

/** Deploys a Checkpoint contract. The owner, who can only upgrade it, is the deployer unless one is named. */
export function deployCheckpoint(
  chain: Chain,
  sender: Sender,
  parameters: { owner?: Address } = {},
  options: DeployOptions = {},
): Promise<Outcome<DeploymentRecord>> {
  return deployOwned(chain, sender, "checkpoint", parameters.owner, options);
}

/** Deploys a Map contract. The owner is the deployer unless one is named. */
export function deployMap(
  chain: Chain,
  sender: Sender,
  parameters: { owner?: Address } = {},
  options: DeployOptions = {},
): Promise<Outcome<DeploymentRecord>> {
  return deployOwned(chain, sender, "map", parameters.owner, options);
}

/** The holder of a role in a new contract. A constructor's revert gives no reason on Subtensor, so it is checked here. */
export function roleHolder(role: string, given: Address | undefined, sender: Sender): Address {
  const address = parseAddress(given ?? sender.address);
  if (address !== zeroAddress) return address;
  throw new InputError(`The ${role} cannot be the zero address.`, { hint: "Give an address whose key you hold." });
}

async function deployOwned(
  chain: Chain,
  sender: Sender,
  kind: "checkpoint" | "map",
  given: Address | undefined,
  options: DeployOptions,
): Promise<Outcome<DeploymentRecord>> {
  const owner = roleHolder("owner", given, sender);
  const initializer = encodeFunctionData({
    abi: { checkpoint: checkpointAbi, map: mapAbi }[kind],
    functionName: "initialize",
    args: [owner],
  });
  return deploy(chain, sender, { kind, initializer, value: 0n, settings: { owner } }, options);
}
