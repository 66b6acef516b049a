import { createHash } from "node:crypto";
import { getAddress } from "viem";
import { type RankPolicy, type RankSnapshot, rank } from "../src/index.ts";
import { uuidFromBytes } from "../src/input/identifiers.ts";
import { type Measurement, median } from "./support/measurement.ts";

const MINERS = 256;
const SMALL = 10_240;
const LARGE = 102_400;
const ROUNDS = 9;
const TAO = 10n ** 18n;

export async function measure(): Promise<Measurement[]> {
  const [small, large] = [subnetOf(SMALL), subnetOf(LARGE)];
  // Each side of a round ranks as many executors, so each pays its share of garbage collection.
  const rounds = Array.from({ length: 1 + ROUNDS }, () => ({
    small: cpuMs(small, LARGE / SMALL),
    large: cpuMs(large, 1),
  })).slice(1);

  const note = `${MINERS} miners; processor time, median of ${ROUNDS} alternating rounds`;
  return [
    { work: "Rank 10,240 executors", value: median(rounds.map(({ small }) => small)), unit: "ms", note },
    { work: "Rank 102,400 executors", value: median(rounds.map(({ large }) => large)), unit: "ms", note },
    {
      work: "Ten times the executors",
      value: median(rounds.map(({ small, large }) => large / small)),
      unit: "times as long",
      atMost: 12,
    },
  ];
}

function cpuMs([snapshot, policy]: [RankSnapshot, RankPolicy], repeats: number): number {
  const before = process.cpuUsage();
  const rankings = Array.from({ length: repeats }, () => rank(snapshot, policy));
  const { user, system } = process.cpuUsage(before);
  for (const { executors, excludedExecutors } of rankings) {
    if (executors.length === 0 || executors.length + excludedExecutors.length !== policy.executors?.length) {
      throw new Error("The ranking does not account for every executor.");
    }
  }
  return (user + system) / 1000 / repeats;
}

/** Each miner's executors stand together, as a contract gives them, with UUIDs in no order and some underfunded. */
function subnetOf(count: number): [RankSnapshot, RankPolicy] {
  const hex = (seed: string): string => createHash("sha1").update(seed).digest("hex");
  const links = Array.from({ length: MINERS }, (_, uid) => {
    return { uid, hotkey: `hotkey ${uid}`, h160: getAddress(`0x${hex(`miner ${uid}`)}`), status: "linked" as const };
  });
  const owned = links.flatMap((link) =>
    Array.from({ length: count / MINERS }, (_, index) => {
      return { ...link, index, executorUuid: uuidFromBytes(`0x${hex(`${link.uid}/${index}`).slice(0, 32)}`) };
    }),
  );
  const snapshot: RankSnapshot = {
    contract: getAddress(`0x${hex("contract")}`),
    netuid: 1,
    scope: "executor",
    block: { number: 1, hash: "0x", timestamp: 1e7 },
    links,
    positions: owned.map(({ h160, executorUuid, index }) => ({
      miner: h160,
      executorUuid,
      collateral: BigInt(1 + (index % 20)) * TAO,
      pending: index % 10 === 0 ? TAO : 0n,
    })),
    history: {
      slashes: owned
        .filter((_, at) => at % 100 === 0)
        .map(({ h160 }, at) => ({ miner: h160, amount: TAO, blockTime: at })),
      gaps: [],
    },
  };
  const policy: RankPolicy = {
    minPerMiner: TAO,
    minPerClass: { H100: TAO, A100: TAO / 2n },
    capPerExecutor: 16n * TAO,
    executors: owned.map(({ executorUuid, hotkey, index }) => {
      return { executorUuid, miner: hotkey, class: index % 2 ? "H100" : "A100", count: 1 + (index % 8) };
    }),
  };
  return [snapshot, policy];
}
