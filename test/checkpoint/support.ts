import { createHash } from "node:crypto";
import { join } from "node:path";
import { encodeCall } from "../../src/checkpoint/calldata.ts";
import { CheckpointClient, deployCheckpoint } from "../../src/index.ts";
import { artifactOf, call, create, transact } from "../support/artifacts.ts";
import { startChain, validator } from "../support/chain.ts";

/** The same incompressible bytes for the same size. */
export const noise = (size: number) => createHash("shake256", { outputLength: size }).update(String(size)).digest();

/** A local chain with a Checkpoint contract of `validator`'s, recorded in the folder's `deployments`. */
export async function startCheckpoint(options = {}) {
  const place = await startChain(options);
  const { chain, senderOf, folder } = place;
  const { results } = await deployCheckpoint(chain, senderOf(), {}, { recordsDirectory: join(folder, "deployments") });
  const [{ address }] = results;
  const clientOf = (account = validator, via = chain) => new CheckpointClient(via, address, senderOf(account, via));
  const client = clientOf();

  /** Each of these returns the id. */
  const put = async (data, putOptions = {}) => (await client.put(data, putOptions)).results[0].id;
  const send = async (kind, data) =>
    (await transact(place, { to: address, data: encodeCall(kind, data) })).transactionHash;
  const sendThroughContract = async (data) => {
    const forwarder = artifactOf("test/HostileMiner");
    const args = [address, encodeCall("unbounded", data)];
    return (await call(place, await create(place, forwarder), forwarder, "execute", args)).transactionHash;
  };
  return { ...place, address, client, clientOf, put, send, sendThroughContract };
}
