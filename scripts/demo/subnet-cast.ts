import { type Address, type Hex, hexToBytes, keccak256, parseEther, size, stringToHex, toHex } from "viem";
import { privateKeyToAccount } from "viem/accounts";
import type { DeploymentRecord, Sender } from "../../src/index.ts";
import { CollateralClient, createSender, deployCollateral } from "../../src/index.ts";
import { ss58Of } from "../../src/wallet/ss58.ts";
import type { Stage } from "./stage.ts";

export const NETUID = 51;

export interface Validator {
  client: CollateralClient;
  record: DeploymentRecord;
}

export interface Cast {
  validators: Validator[];
  miners: Sender[];
}

/**
 * Registers a subnet on the local chain: a validator with an announced contract for each decision timeout, and then
 * the miners. Every hotkey is linked, and every key is funded.
 */
export async function registerSubnet(stage: Stage, decisionTimeouts: number[], minerCount: number): Promise<Cast> {
  const { chain, folder } = stage;
  const neurons = Array.from({ length: decisionTimeouts.length + minerCount }, (_, uid) => ({
    uid,
    hotkey: ss58Of(hexToBytes(bytesFor(`hotkey ${uid}`))),
    sender: createSender(chain, privateKeyToAccount(bytesFor(`key ${uid}`)), { journalDirectory: folder }),
    decisionTimeout: decisionTimeouts[uid],
  }));
  const call = (method: string, ...params: unknown[]): Promise<unknown> => chain.transport.request(method, params);
  await Promise.all(
    neurons.map(({ sender }) => call("hardhat_setBalance", sender.address, toHex(parseEther("10000")))),
  );

  const validators: Validator[] = [];
  const commitments = [];
  for (const { hotkey, sender, decisionTimeout } of neurons.slice(0, decisionTimeouts.length)) {
    const { results } = await deployCollateral(chain, sender, { netuid: NETUID, decisionTimeout });
    const [record] = results as [DeploymentRecord];
    validators.push({ record, client: new CollateralClient(chain, record.address, sender) });
    commitments.push({ hotkey, fields: [announcementField(record.address)] });
  }

  const registrations = neurons.map(({ hotkey, uid }) => ({ hotkey, validatorPermit: uid < validators.length }));
  await call("devnet_registerHotkeys", NETUID, registrations);
  await call(
    "devnet_setAssociations",
    NETUID,
    neurons.map(({ uid, sender }) => ({ uid, address: sender.address })),
  );
  await call("devnet_setCommitments", NETUID, commitments);
  return { validators, miners: neurons.slice(validators.length).map(({ sender }) => sender) };
}

/** 32 bytes that look random, and are the same at every run. */
export function bytesFor(label: string): Hex {
  return keccak256(stringToHex(`surety demo ${label}`));
}

function announcementField(contract: Address): Record<string, Hex> {
  const data = stringToHex(`{"contract": {"address": "${contract}"}}`);
  return { [`Raw${size(data)}`]: data };
}
