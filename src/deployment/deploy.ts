import { encodeDeployData, getAddress, type Hex, parseEventLogs } from "viem";
import type { Chain } from "../chain/chain.ts";
import type { Call, Outcome, Receipt, Sender, SendOptions, Step } from "../chain/sending/operation.ts";
import { NodeError } from "../errors.ts";
import { launcherAbi, proxyFactoryAbi } from "../generated/abis.ts";
import { version } from "../generated/version.ts";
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
      intent: item,
      plan: async (): Promise<DeploymentItem[][]> => [[item]],

      encode(): Call {
        const args = [implementationCode[kind], initializer] as const;
        return { data: encodeDeployData({ abi: launcherAbi, bytecode: launcherCode, args }), value };
      },

      decode(_: DeploymentItem[], { logs, hash, blockNumber }: Receipt): DeploymentRecord[] {
        const [created] = parseEventLogs({ abi: proxyFactoryAbi, logs, eventName: "ProxyCreated" });
        if (created === undefined) {
          throw new NodeError(`The receipt of ${hash} lacks its logs.`, { hint: "Run this again, on another node." });
        }
        const { proxy: address, implementation } = created.args;
        const origin = { implementation, factory: getAddress(created.address), deployer: sender.address };
        const place = { transactionHash: hash, blockNumber };
        return [
          { formatVersion: 1, kind, address, chainId: chain.id, release: version, ...origin, ...place, settings },
        ];
      },

      async finish(steps: readonly Step<DeploymentItem, DeploymentRecord>[]): Promise<void> {
        if (options.recordsDirectory === undefined) return;
        for (const record of steps.flatMap((step) => step.results)) {
          await saveRecord(options.recordsDirectory, record, await compilerInputOf(kind));
        }
      },
    },
    options,
  );
}

async function compilerInputOf(kind: ContractKind): Promise<string> {
  return (await import("../generated/compiler-input.ts")).compilerInput[kind];
}
