import { type Hex, keccak256, size, toHex } from "viem";
import { privateKeyToAddress } from "viem/accounts";
import { connectSubstrate, discover, readLinks, type Substrate } from "../src/bridge/index.ts";
import { createProof } from "../src/bridge/proof.ts";
import { announcementOf } from "../src/bridge/slot.ts";
import { connect, deployCollateral } from "../src/index.ts";
import { ss58Of } from "../src/wallet/ss58.ts";
import { type Bench, onLocalChain } from "./support/chain.ts";
import { countRequests } from "./support/counter.ts";
import { type Measurement, median } from "./support/measurement.ts";

const UIDS = 256;
const VALIDATORS = 64;
const RUNS = 5;
const [SMALL, LARGE, WITH_VALIDATORS] = [10, 11, 12];

const hotkeyOf = (uid: number): string => ss58Of(keccak256(toHex(`hotkey ${uid}`), "bytes"));
const evmKeyOf = (uid: number): Hex => keccak256(toHex(`key ${uid}`));
const raw = (data: Hex): object => ({ [`Raw${size(data)}`]: data });
const range = (count: number): number[] => Array.from({ length: count }, (_, index) => index);

export function measure(): Promise<Measurement[]> {
  return onLocalChain(async (bench) => {
    await linkByBothMethods(bench, SMALL, UIDS);
    await linkByBothMethods(bench, LARGE, 10 * UIDS);
    await announceContracts(bench);

    const list = (netuid: number, count: number) => async (substrate: Substrate) => {
      const { links } = await readLinks(substrate, netuid);
      expectCount(links.filter(({ commitment, native, h160 }) => commitment && native && h160).length, count);
    };
    const [small, large] = [list(SMALL, UIDS), list(LARGE, 10 * UIDS)];
    const find = async (substrate: Substrate): Promise<void> => {
      const { contracts } = await discover(substrate, WITH_VALIDATORS);
      expectCount(contracts.filter(({ trusted }) => trusted).length, VALIDATORS);
    };

    const connecting = await requestsOf(bench, async () => {});
    const onceConnected = async (work: typeof find): Promise<number> => (await requestsOf(bench, work)) - connecting;
    const requests = {
      small: await onceConnected(small),
      large: await onceConnected(large),
      find: await onceConnected(find),
    };

    const substrate = await connectSubstrate(bench.chain);
    const times = { small: [] as number[], large: [] as number[] };
    for (const _ of range(RUNS)) {
      times.small.push(await cpuSecondsOf(() => small(substrate)));
      times.large.push(await cpuSecondsOf(() => large(substrate)));
    }
    const [few, many] = [median(times.small), median(times.large)];
    return [
      { work: "connecting, both sides", value: connecting, unit: "requests" },
      { work: "link list, 256 UIDs", value: requests.small, unit: "requests", atMost: 10 },
      { work: "link list, 2,560 UIDs", value: requests.large, unit: "requests" },
      {
        work: "its time, 2,560 UIDs over 256",
        value: many / few,
        unit: "×",
        atMost: 10,
        note: `${few.toFixed(2)} s and ${many.toFixed(2)} s of CPU, the local chain's included`,
      },
      { work: "discover, 64 validators among 256 UIDs", value: requests.find, unit: "requests", atMost: 20 },
    ];
  });
}

async function linkByBothMethods({ chain: { transport } }: Bench, netuid: number, count: number): Promise<void> {
  const members = range(count).map((uid) => ({ uid, hotkey: hotkeyOf(uid), key: evmKeyOf(uid) }));
  await transport.request("devnet_registerHotkeys", [netuid, members.map(({ hotkey }) => ({ hotkey }))]);
  await transport.request("devnet_setCommitments", [
    netuid,
    members.map(({ hotkey, key }) => ({ hotkey, fields: [raw(createProof(hotkey, key))] })),
  ]);
  await transport.request("devnet_setAssociations", [
    netuid,
    members.map(({ uid, key }) => ({ uid, address: privateKeyToAddress(key) })),
  ]);
}

async function announceContracts({ chain, sender }: Bench): Promise<void> {
  const netuid = WITH_VALIDATORS;
  const slots: object[] = [];
  for (const uid of range(VALIDATORS)) {
    const { results } = await deployCollateral(chain, sender(0), { netuid, decisionTimeout: 3600 + uid });
    slots.push({ hotkey: hotkeyOf(uid), fields: results.map(({ address }) => raw(announcementOf(address))) });
  }
  const neurons = range(UIDS).map((uid) => ({ hotkey: hotkeyOf(uid), validatorPermit: uid < VALIDATORS }));
  await chain.transport.request("devnet_registerHotkeys", [netuid, neurons]);
  await chain.transport.request("devnet_setCommitments", [netuid, slots]);
  await chain.transport.request("devnet_setAssociations", [
    netuid,
    range(VALIDATORS).map((uid) => ({ uid, address: sender(0).address })),
  ]);
}

async function requestsOf(bench: Bench, work: (substrate: Substrate) => Promise<void>): Promise<number> {
  const [count] = await countRequests(bench.rpcUrl, async (rpcUrl) =>
    work(await connectSubstrate(await connect({ rpcUrl }))),
  );
  return count;
}

/** Unlike the time on the clock, this does not count what else the machine is doing. */
async function cpuSecondsOf(work: () => Promise<void>): Promise<number> {
  const start = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(start);
  return (user + system) / 1e6;
}

function expectCount(actual: number, expected: number): void {
  if (actual !== expected) throw new Error(`Found ${actual} of ${expected}.`);
}
